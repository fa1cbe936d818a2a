(** The thread that drops the last [Arc] is alone, and has seen everything. *)

From Secrsl Require Export Model.Views.

Inductive stage := Sharing | Left | Last | Freed.
Definition is_sharing (g : stage) : bool := match g with Sharing => true | _ => false end.

(** Memory is touched only through a reference, and the count only by [drop_arc]. *)
Definition uses_arc (owners : Z) (from : stage) (e : event) (to : stage) : Prop :=
  match e with
  | Frees => from = Last /\ to = Freed
  | Modifies Owners o v =>
      from = Sharing /\ o = AcqRel /\ v = owners - 1 /\ to = if owners =? 1 then Last else Left
  | _ => to = from /\ written e <> Some Owners /\
         (accessed e <> None -> from = Sharing \/ from = Last)
  end.

Lemma uses_arc_cases owners from e to : uses_arc owners from e to ->
  (e = Modifies Owners AcqRel (owners - 1) /\ from = Sharing /\
   to = if owners =? 1 then Last else Left) \/
  (written e <> Some Owners /\ (accessed e <> None -> from = Sharing \/ from = Last) /\
   (to = from /\ e <> Frees \/ from = Last /\ to = Freed)).
Proof. destruct e; try destruct l; cbn; intuition (subst; auto; try easy); right; intuition easy. Qed.

Fixpoint how_many (p : thread -> bool) (n : nat) : Z :=
  match n with O => 0 | S n => how_many p n + Z.b2z (p n) end.

Lemma how_many_change p q t n : (forall u, u <> t -> q u = p u) ->
  how_many q n = how_many p n + if (t <? n)%nat then Z.b2z (q t) - Z.b2z (p t) else 0.
Proof.
  intros H. induction n as [|n IH]; [easy|]. cbn [how_many]. rewrite IH.
  destruct (Nat.ltb_spec t n), (Nat.ltb_spec t (S n)); try (rewrite (H n); lia).
  replace t with n; lia.
Qed.

Lemma how_many_none p n : 0 <= how_many p n /\
  (how_many p n = 0 -> forall u, (u < n)%nat -> p u = false).
Proof.
  induction n as [|n [IH None]]; cbn; [split; lia|]. destruct (p n) eqn:E; cbn; (split; [lia|]);
    intros H u U; [lia|]. destruct (Nat.eq_dec u n) as [->|]; [easy|apply None; lia].
Qed.

Section Arc.
Context {local : Type} (P : protocol local) (stage_of : local -> stage).
Notation stage_in s t := (stage_of (local_of s t)).
Notation n := (threads P).

Record counted (s : state local) : Prop := {
  count_is_right : newest s Owners = how_many (fun u => is_sharing (stage_in s u)) n;
  count_is_never_stored : forall i, by_store s Owners i = false;
  nothing_is_forgotten : forall l, latest s l <= published s Owners l \/
    exists u, (u < n)%nat /\ stage_in s u <> Left /\ latest s l <= seen s u l;
  last_is_alone : forall t, (t < n)%nat -> stage_in s t = Last \/ stage_in s t = Freed ->
    (forall u, (u < n)%nat -> u <> t -> stage_in s u = Left) /\ forall l, latest s l <= seen s t l;
  freed_by_last : is_freed s = true -> exists t, (t < n)%nat /\ stage_in s t = Freed }.

Lemma counted_start :
  first_value P Owners = Z.of_nat n -> (forall t, stage_of (first_local P t) = Sharing) ->
  counted (start P).
Proof.
  intros Count First. split; cbn; try easy; [|now left|intros t _; now rewrite First; intros []].
  rewrite Count. clear Count. induction n as [|k IH]; [easy|]. cbn [how_many].
  rewrite <- IH, First. cbn [is_sharing Z.b2z]. lia.
Qed.

Section Step.
Context (s : state local) (t : thread) (next : local) (offer : level -> Z).
Context (C : counted s) (T : (t < n)%nat).

Lemma nobody_is_last u : stage_in s t = Sharing -> (u < n)%nat ->
  ~ (stage_in s u = Last \/ stage_in s u = Freed).
Proof.
  intros S U L. destruct (Nat.eq_dec t u) as [->|N]; [destruct L; congruence|].
  destruct (last_is_alone s C u U L) as [Alone _]. specialize (Alone t T N). congruence.
Qed.

Lemma not_yet_freed : stage_in s t = Sharing \/ stage_in s t = Last -> is_freed s = false.
Proof.
  intros S. apply not_true_iff_false. intros (u & U & F)%(freed_by_last s C).
  destruct (Nat.eq_dec t u) as [->|N]; [destruct S; congruence|].
  destruct (last_is_alone s C u U (or_intror F)) as [Alone _].
  specialize (Alone t T N). destruct S; congruence.
Qed.

Lemma count_after :
  how_many (fun u => is_sharing (stage_of (set_for (local_of s) t next u))) n =
  newest s Owners + Z.b2z (is_sharing (stage_of next)) - Z.b2z (is_sharing (stage_in s t)).
Proof.
  rewrite (count_is_right s C), (how_many_change (fun u => is_sharing (stage_in s u)) _ t).
  - rewrite set_for_self, (proj2 (Nat.ltb_lt _ _) T). lia.
  - intros. now rewrite set_for_other.
Qed.

Lemma counted_after_drop :
  stage_in s t = Sharing -> stage_of next = (if newest s Owners =? 1 then Last else Left) ->
  counted (after s t (Modifies Owners AcqRel (newest s Owners - 1)) next offer).
Proof.
  intros S Next. set (e := Modifies _ _ _). set (m := memory_after s t e).
  destruct (modifies_appends s t Owners AcqRel (newest s Owners - 1) eq_refl) as (_ & New & Old).
  pose proof (modifies_passes_on s t Owners AcqRel (newest s Owners - 1) eq_refl) as Pass.
  fold e in New, Old, Pass. fold m in New, Old, Pass. cbn [acquires releases] in Pass.
  pose proof count_after as Count. rewrite S in Count.
  replace (is_sharing (stage_of next)) with false in Count by now rewrite Next; destruct (_ =? _).
  assert (Known : forall l, latest m l <= seen m t l \/
    exists u, (u < n)%nat /\ u <> t /\ stage_in s u <> Left /\ latest m l <= seen m u l).
  { intros l. destruct (writer_knows s t e l) as [Same|[_ ?]]; [fold m in Same|now left].
    rewrite Same. destruct (nothing_is_forgotten s C l) as [?|(u & ? & ? & ?)].
    - left. specialize (Pass l). lia.
    - pose proof (views_grow s t e u l) as G. fold m in G.
      destruct (Nat.eq_dec u t) as [->|]; [left; lia|right; exists u; intuition lia]. }
  split; cbn [after local_of memory_of is_freed]; fold m.
  - rewrite Count, New. cbn. lia.
  - intros i. rewrite (proj2 (Old i)), (count_is_never_stored s C). now destruct (i =? _).
  - intros l. destruct (Known l) as [?|(u & ? & ? & ?)]; [left; specialize (Pass l); lia|].
    right. exists u. now rewrite set_for_other.
  - intros u U. destruct (Nat.eq_dec u t) as [->|];
      [rewrite set_for_self, Next|rewrite set_for_other by easy; now intros []%nobody_is_last].
    destruct (Z.eqb_spec (newest s Owners) 1) as [One|]; [intros _|now intros []].
    assert (Alone : forall u, (u < n)%nat -> u <> t -> stage_in s u = Left).
    { intros u U' N. rewrite One in Count. apply how_many_none with (u := u) in Count; [|easy].
      rewrite set_for_other in Count by easy. pose proof (nobody_is_last u S U').
      destruct (stage_in s u); intuition easy. }
    split; [intros; rewrite set_for_other; auto|].
    intros l. destruct (Known l) as [?|(u & ? & ? & [] & _)]; auto.
  - cbn. now rewrite not_yet_freed by auto.
Qed.

Lemma counted_after e :
  uses_arc (newest s Owners) (stage_in s t) e (stage_of next) -> counted (after s t e next offer).
Proof.
  intros [(-> & S & Next)|(W & Access & Next)]%uses_arc_cases; [now apply counted_after_drop|].
  assert (Stage : forall u, stage_of (set_for (local_of s) t next u) = stage_in s u \/
                            stage_in s u = Last /\ stage_of (set_for (local_of s) t next u) = Freed).
  { intros u. destruct (Nat.eq_dec u t) as [->|]; rewrite ?set_for_self, ?set_for_other; tauto. }
  split; cbn [after local_of memory_of is_freed].
  - rewrite count_after, unwritten_newest by easy. destruct Next as [[-> _]|[-> ->]]; cbn; lia.
  - intros i. rewrite <- (count_is_never_stored s C i). now apply unwritten.
  - intros l. rewrite unwritten_published by easy.
    destruct (writer_knows s t e l) as [->|[A ?]].
    + destruct (nothing_is_forgotten s C l) as [?|(u & ? & ? & ?)]; [now left|right; exists u].
      pose proof (views_grow s t e u l). destruct (Stage u) as [->|[_ ->]]; intuition (easy || lia).
    + right. exists t. destruct (Stage t) as [->|[_ ->]]; intuition congruence.
  - intros u U L. destruct (last_is_alone s C u U) as [Alone Sees].
    { destruct (Stage u) as [<-|[]]; auto. }
    split; [intros v V N; specialize (Alone v V N); destruct (Stage v) as [|[]]; congruence|].
    intros l. destruct (writer_knows s t e l) as [->|[A ?]].
    + pose proof (views_grow s t e u l). specialize (Sees l). lia.
    + destruct (Nat.eq_dec t u) as [->|N]; [easy|]. rewrite (Alone t T N) in Access. now destruct Access.
  - destruct Next as [[_ N]|[_ F]]; [|exists t; now rewrite set_for_self].
    intros F. destruct (freed_by_last s C) as (u & U & ?); [now destruct e|].
    exists u. destruct (Stage u) as [|[]]; split; congruence.
Qed.

End Step.
End Arc.
