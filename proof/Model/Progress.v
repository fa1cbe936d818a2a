(** No thread is stuck in a call.

    A theorem whose premise is [at_rest] says nothing of a state in which a thread is awake and has
    no move. [never_stuck] rules such states out. It does not say that a call ever returns. *)

From Secrsl Require Export Model.Calls Model.Script.

Section Definitions.
Context {local : Type} (P : protocol local).

Definition can_move (s : state local) t : Prop := exists m, who m = t /\ event_of P s m <> None.

Definition never_stuck : Prop := forall s t, reachable P s ->
  in_call t (history s) = true -> is_asleep s t \/ can_move s t.

End Definitions.

(** * No view names a write that has not been made, so every thread can read the newest *)

Record views_are_bounded (m : memory) : Prop := {
  latest_is_natural l : 0 <= latest m l;
  seen_is_bounded t l : seen m t l <= latest m l;
  carried_is_bounded l i l' : carried m l i l' <= latest m l' }.

Local Ltac each_case :=
  cbn; unfold set_for, set_at, set_write;
  repeat (unfold including, join, nothing;
          match goal with
          | |- context [same ?a ?b] => destruct (same_spec a b); subst
          | |- context [if ?b then _ else _] => destruct b
          end);
  repeat apply Z.max_lub; try apply Z.le_refl; try apply Z.le_le_succ_r;
  auto using Z.le_refl; congruence.

Lemma bounded_after_count m t : views_are_bounded m -> views_are_bounded (count m t).
Proof. intros []. split; intros; each_case. Qed.

Lemma bounded_after_read m t l o i :
  i <= latest m l -> views_are_bounded m -> views_are_bounded (read m t l o i).
Proof. intros ? []. split; intros; each_case. Qed.

Lemma bounded_after_write m t l o x is_store :
  views_are_bounded m -> views_are_bounded (write m t l o x is_store).
Proof. intros []. split; intros; each_case. Qed.

Section Progress.
Context {local : Type} (P : protocol local).

Lemma reads_an_existing_write s m l o i next :
  event_of P s m = Some (Reads l o i, next) -> i <= latest s l.
Proof.
  intros Event.
  apply (whatever_the_move P s m _ _
    (fun e _ => match e with Reads l _ i => i <= latest s l | _ => True end) Event).
  intros _. unfold whatever. destruct (asleep_on _ _); [easy|].
  induction (actions P _ _) as [|a rest IH]; cbn; [easy|]. split; [|easy].
  destruct a; try destruct w; cbn; intuition.
Qed.

Lemma views_are_always_bounded : forall s, reachable P s -> views_are_bounded s.
Proof.
  apply by_moves; [now split|]. intros s m e next _ Bounded Event.
  pose proof (bounded_after_count s (who m) Bounded).
  assert (Grows : forall l, latest s l <= latest (count s (who m)) l) by (intros; each_case).
  destruct e; cbn [after memory_of memory_after]; auto using bounded_after_write, bounded_after_read.
  apply bounded_after_read; [|easy]. eauto using Z.le_trans, reads_an_existing_write.
Qed.

(** * A thread that has an action can take it *)

Lemma an_action_is_possible s t a : reachable P s ->
  exists pick, settle P s (asleep_on s) t a pick <> None.
Proof.
  intros [_ Seen _]%views_are_always_bounded.
  assert (Newest : forall l, can_read s t l (latest s l - 0) = true).
  { intros l. specialize (Seen t l). apply andb_true_intro. split; apply Z.leb_le; lia. }
  destruct a; try destruct w;
    try (exists 0; cbn; rewrite ?Newest; now try destruct (_ =? expected)).
  destruct (existsb (fun u => is_on l (asleep_on s u)) (everyone P)) eqn:Sleepers.
  - apply existsb_exists in Sleepers as (u & _ & Asleep).
    exists (Z.of_nat u). cbn. now rewrite Nat2Z.id, Asleep.
  - exists 0. cbn. rewrite Sleepers. now destruct (is_on _ _).
Qed.

Lemma moves_if_it_has_an_action s t : reachable P s -> (t < threads P)%nat ->
  asleep_on s t = None -> actions P t (local_of s t) <> [] -> can_move P s t.
Proof.
  intros Reached T Awake. destruct (actions P t (local_of s t)) as [|a rest] eqn:Actions; [easy|].
  destruct (an_action_is_possible s t a Reached) as [pick Possible].
  exists (picking t 0 pick). split; [easy|]. unfold event_of. cbn [picking who choice Machine.pick].
  now rewrite Awake, Actions, (proj2 (Nat.ltb_lt _ _) T).
Qed.

Lemma only_its_threads_call t : forall s, reachable P s ->
  in_call t (history s) = true -> (t < threads P)%nat.
Proof.
  refine (by_moves P _ _ _); [easy|]. intros s m e next _ Before Event.
  cbn [after data_of]. rewrite in_call_after. destruct (Nat.eqb_spec t (who m)) as [->|]; [|easy].
  unfold event_of in Event. now destruct (Nat.ltb_spec (who m) (threads P)).
Qed.

Lemma never_stuck_if_it_has_actions :
  (forall s t, reachable P s -> (t < threads P)%nat -> in_call t (history s) = true ->
     actions P t (local_of s t) <> []) ->
  never_stuck P.
Proof.
  intros Has s t Reached Calling. pose proof (only_its_threads_call t s Reached Calling) as T.
  unfold is_asleep. destruct (asleep_on s t) eqn:Awake; [now left|right].
  auto using moves_if_it_has_an_action.
Qed.

(** For controls: the script leaves [t] awake in a call, with no action. *)
Lemma gets_stuck_by script t :
  ends_well P script (fun s => in_call t (history s) = true /\ asleep_on s t = None /\
                               length (actions P t (local_of s t)) = 0%nat) ->
  ~ never_stuck P.
Proof.
  intros (s & Reached & Calling & Awake & Halted%length_zero_iff_nil)%exists_by Never.
  destruct (Never s t Reached Calling) as [|(m & <- & Moves)]; [easy|].
  unfold event_of in Moves. rewrite Awake, Halted in Moves.
  now destruct (_ <? _)%nat, (choice m).
Qed.

End Progress.
