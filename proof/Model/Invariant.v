(** How to prove that something holds in every run, and how to exhibit one run. *)

From Secrsl Require Export Model.Machine.

Lemma same_spec a b : reflect (a = b) (same a b).
Proof.
  destruct a, b; cbn; try (constructor; congruence).
  1, 2: destruct (Z.eqb_spec index index0); constructor; congruence.
  1: destruct (eqb_spec turn turn0); constructor; congruence.
  destruct (Nat.eqb_spec t t0); constructor; congruence.
Qed.

Section Invariants.
Context {local : Type} (P : protocol local).

(** [errors_of s t e = []], as a proposition. *)
Definition harmless (s : state local) t (e : event) : Prop :=
  let owned l := is_freed s = false /\ latest s l <= seen s t l in
  match e with
  | Calls _ (Some _) | Returns _ _ None => hand s t = None
  | Returns _ _ (Some k) | Discards k => option_map level_of (hand s t) = Some k
  | Reads _ _ _ | Modifies _ _ _ | FallsAsleep _ | StaysAwake _ => is_freed s = false
  | Stores l _ _ | Numbers l _ => owned l
  | Overtakes _ => False
  | Puts l => owned l /\ message_in (content_of s l) = None /\ hand s t <> None
  | Takes l => owned l /\ hand s t = None /\ message_in (content_of s l) <> None
  | Wipes l => owned l /\ message_in (content_of s l) = None
  | Frees => is_freed s = false /\
      forall u, (u < threads P)%nat -> latest s (Accesses u) <= seen s t (Accesses u)
  | _ => True
  end.

Lemma harmless_is_no_error s t e : harmless s t e -> errors_of P s t e = [].
Proof.
  assert (Level : forall k, option_map level_of (hand s t) = Some k ->
    match hand s t with
    | Some m => unless (same_level (level_of m) k) WrongLevel | None => [NoMessage] end = []).
  { destruct (hand s t) as [[[] ?]|]; now intros ? [= <-]. }
  destruct e; try destruct gives; try destruct hands_over; cbn; auto; try easy; intros H;
    decompose [and] H; unfold is_up_to_date;
    repeat match goal with
           | H : _ <= _ |- _ => apply Z.leb_le in H
           | H : _ = _ |- _ => rewrite H; clear H
           | H : ?x <> None |- _ => destruct x; [clear H|easy]
           end; try easy.
  rewrite (proj2 (forallb_forall _ _)); [easy|]. intros u ?%in_seq. apply Z.leb_le, H. lia.
Qed.

(** [Q] holds of every event that the action can turn out to be, and of where it leads. *)
Definition however (s : state local) t (a : action local) (Q : event -> local -> Prop) : Prop :=
  let readable l i := seen s t l <= i <= latest s l in
  let overtakes l i := seen s t l <= i < latest s l /\ by_store s l (i + 1) = true in
  match a with
  | Decide next => Q Decided next
  | Call op k next => Q (Calls op k) next
  | Return op r k next => Q (Returns op r k) next
  | Discard k next => Q (Discards k) next
  | Load l o next => forall i, readable l i -> Q (Reads l o i) (next (value s l i))
  | Store l o v next => Q (Stores l o v) next
  | Modify l o f x next =>
      Q (Modifies l o (modified f (newest s l) x)) (next (newest s l)) /\
      forall i, overtakes l i -> Q (Overtakes l) (next (value s l i))
  | Cas l o expected new won lost =>
      (newest s l = expected -> Q (Modifies l o new) won) /\
      (forall i, readable l i -> value s l i <> expected ->
                 Q (Reads l Relaxed i) (lost (value s l i))) /\
      forall i, overtakes l i -> value s l i = expected -> Q (Overtakes l) won
  | Put l next => Q (Puts l) next
  | Take l next => Q (Takes l) next
  | Wipe l next => Q (Wipes l) next
  | ReadNumber l next => Q (Numbers l (newest s l)) (next (newest s l))
  | WriteNumber l v next => Q (Numbers l v) next
  | Sleep l v next =>
      (newest s l = v -> Q (FallsAsleep l) next) /\ (newest s l <> v -> Q (StaysAwake l) next)
  | Wake l All next => Q (WakesAll l) next
  | Wake l One next =>
      (forall u, asleep_on s u = Some l -> Q (WakesOne l u) next) /\
      ((forall u, (u < threads P)%nat -> asleep_on s u <> Some l) -> Q (WakesNobody l) next)
  | Free next => Q Frees next
  end.

Lemma is_on_spec l place : reflect (place = Some l) (is_on l place).
Proof.
  destruct place as [l'|]; cbn; [destruct (same_spec l' l)|]; constructor; congruence.
Qed.

Lemma however_it_settles (s : state local) t a pick e next Q :
  however s t a Q -> settle P s (asleep_on s) t a pick = Some (e, next) -> Q e next.
Proof.
  destruct a; try destruct w; cbn; unfold can_read, newest; intros H;
    repeat match goal with
           | |- context [?a =? ?b] => destruct (Z.eqb_spec a b); [try subst pick|]
           | |- context [?a <=? ?b] => destruct (Z.leb_spec a b); cbn [andb]
           | |- context [is_on ?l (_ (Z.to_nat pick))] =>
               destruct (is_on_spec l (asleep_on s (Z.to_nat pick)))
           | |- context [if ?b then _ else _] => destruct b eqn:?
           end; intros [= <- <-]; rewrite ?Z.sub_0_r in *;
    try solve [apply H; repeat split; auto; lia].
  - apply (proj2 (proj2 H) (latest s l - pick)); repeat split; auto; lia.
  - apply H. intros u Hu Asleep. apply not_true_iff_false in Heqb. apply Heqb, existsb_exists.
    exists u. split; [apply in_seq; lia|]. now destruct (is_on_spec l (asleep_on s u)).
Qed.

(** [Q] holds of every event that thread [t] can do next. *)
Definition whatever (s : state local) t (Q : event -> local -> Prop) : Prop :=
  match asleep_on s t with
  | Some _ => Q WakesEarly (local_of s t)
  | None => fold_right (fun a rest => however s t a Q /\ rest) True (actions P t (local_of s t))
  end.

Lemma whatever_the_move s m e next Q :
  event_of P s m = Some (e, next) -> ((who m < threads P)%nat -> whatever s (who m) Q) -> Q e next.
Proof.
  unfold event_of, whatever. destruct (Nat.ltb_spec (who m) (threads P)) as [T|]; [|easy].
  intros E H. specialize (H T). destruct (asleep_on s (who m)); [congruence|].
  destruct (nth_error _ _) as [a|] eqn:A; [apply nth_error_In in A|easy].
  apply (however_it_settles s (who m) a (pick m)); [|easy].
  induction (actions P _ _); cbn in *; intuition congruence.
Qed.

Lemma reachable_step s m s' : reachable P s -> step P s m = Some s' -> reachable P s'.
Proof.
  intros [moves R] S. exists (moves ++ [m]). revert R. unfold run. generalize (start P).
  induction moves as [|m' moves IH]; cbn; intros s0.
  - intros [= ->]. now rewrite S.
  - destruct (step P s0 m'); [apply IH|easy].
Qed.

(** Induction over runs. The step may use what is already known of reachable states. *)
Lemma by_induction (I : state local -> Prop) :
  I (start P) ->
  (forall s t offer, reachable P s -> I s -> (t < threads P)%nat ->
     whatever s t (fun e next => I (after s t e next offer))) ->
  forall s, reachable P s -> I s.
Proof.
  intros Start Step s [moves R]. assert (R0 : reachable P (start P)) by now exists [].
  revert Start R0 R. unfold run. generalize (start P).
  induction moves as [|m moves IH]; cbn; intros s0 I0 R0; [congruence|].
  destruct (step P s0 m) as [s1|] eqn:S; [|easy]. apply IH; [|eapply reachable_step; eauto].
  unfold step in S. destruct (event_of P s0 m) as [[e next]|] eqn:E; [injection S as <-|easy].
  apply (whatever_the_move _ _ _ _ (fun e next => I (after s0 (who m) e next (offer m))) E). auto.
Qed.

(** The same, one event at a time. *)
Lemma by_moves (I : state local -> Prop) :
  I (start P) ->
  (forall s m e next, reachable P s -> I s -> event_of P s m = Some (e, next) ->
     I (after s (who m) e next (offer m))) ->
  forall s, reachable P s -> I s.
Proof.
  intros Start Step s [moves Run]. assert (Reached : reachable P (start P)) by now exists [].
  revert Start Reached Run. unfold run. generalize (start P).
  induction moves as [|m moves IH]; cbn; intros s0 Holds Reached; [congruence|].
  pose proof (reachable_step s0 m) as Next. unfold step in *.
  destruct (event_of P s0 m) as [[e next]|] eqn:Event; [apply IH|]; now auto.
Qed.

Lemma safe_if_harmless :
  (forall s t, reachable P s -> (t < threads P)%nat -> whatever s t (fun e _ => harmless s t e)) ->
  safe P.
Proof.
  intros H s m R. unfold errors. destruct (event_of P s m) as [[e next]|] eqn:E; [|easy].
  apply harmless_is_no_error, (whatever_the_move _ _ _ _ (fun e _ => harmless s (who m) e) E). auto.
Qed.

Lemma whatever_weaken s t (Q R : event -> local -> Prop) :
  (forall e next, Q e next -> R e next) -> whatever s t Q -> whatever s t R.
Proof.
  intros H. unfold whatever. destruct (asleep_on s t); [auto|].
  induction (actions P _ _) as [|a rest IH]; cbn; [easy|]. intros [A ?]. split; [clear - A H|auto].
  destruct a; try destruct w; cbn in *; decompose [and] A; repeat split; eauto.
Qed.

(** Both at once, for an invariant that also rules out errors. *)
Lemma safe_by_induction (I : state local -> Prop) :
  I (start P) ->
  (forall s t offer, I s -> (t < threads P)%nat ->
     whatever s t (fun e next => harmless s t e /\ I (after s t e next offer))) ->
  safe P /\ forall s, reachable P s -> I s.
Proof.
  intros Start Step. assert (Always : forall s, reachable P s -> I s).
  { apply by_induction; [easy|]. intros s t offer _ Is T.
    eapply whatever_weaken, (Step s t offer Is T). now intros ? ? []. }
  split; [|easy]. apply safe_if_harmless. intros s t R T.
  eapply whatever_weaken, (Step s t (fun _ => 0) (Always s R) T). now intros ? ? [].
Qed.

(** * Exhibiting a run *)

Lemma by_running moves (Q : state local -> Prop) :
  match run P moves with Some s => Q s | None => False end -> exists s, reachable P s /\ Q s.
Proof. destruct (run P moves) as [s|] eqn:R; [|easy]. exists s. split; [now exists moves|easy]. Qed.

Lemma commits_by_running moves last e :
  match run P moves with Some s => In e (errors P s last) | None => False end -> can_commit P e.
Proof. intros [s ?]%(by_running moves (fun s => In e (errors P s last))). now exists s, last. Qed.

End Invariants.

(** Thread [t] takes these choices in turn. It reads the newest writes, and offers 7 or 42. *)
Definition sample (k : level) : Z := match k with Public => 7 | Secret => 42 end.
Definition picking (t choice : nat) (pick : Z) : move := Move t choice pick sample.
Definition choosing (t : thread) (choices : list Z) : list move :=
  map (fun c => picking t (Z.to_nat c) 0) choices.

(** Writes out the fields of [after s t e next offer], for a known kind of event. *)
Ltac unfold_machine :=
  cbv beta iota zeta delta
    [harmless after memory_after data_after sleepers_after count read write newest
     set_at set_for set_write including join nothing acquires releases];
  cbn [local_of memory_of data_of asleep_on is_freed seen latest value carried by_store
       content_of hand history same Nat.eqb].
