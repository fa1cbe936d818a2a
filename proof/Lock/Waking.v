(** While anyone sleeps, the word promises a wake-up or a thread that is awake owes one. *)

From Secrsl Require Export Model.Progress Lock.Value.

Lemma has_guard_after (d : data) t e offer u :
  has_guard u (history (data_after d t e offer)) =
  match Nat.eqb u t, e with
  | true, Returns _ _ (Some _) => true
  | true, Calls Unlock _ => false
  | _, _ => has_guard u (history d)
  end.
Proof.
  destruct e; try destruct gives; try destruct hands_over; try destruct op; cbn;
    now destruct (Nat.eqb u t).
Qed.

Lemma sleeper_owes me v : may_be_asleep me = true -> owes_wake_up v me = true.
Proof. unfold may_be_asleep, owes_wake_up. now destruct (at_ me). Qed.

Lemma still_owes v v' me : owes_wake_up v me = true ->
  owes_wake_up v' me = true \/ has_sleeper v && negb (has_sleeper v') = true.
Proof.
  unfold owes_wake_up. destruct (at_ me); auto. intros ->. destruct (has_sleeper v'); auto.
Qed.

Section Waking.
Context (w : wait) (highest : level) (n : nat).
Notation P := (lock w highest n).

Lemma history_agrees s : reachable P s -> forall t,
  in_call t (history s) = is_busy (local_of s t) /\
  has_guard t (history s) = is_with_caller (local_of s t) /\
  (has_guard t (history s) = true -> (t < n)%nat).
Proof.
  revert s. refine (by_lawful_steps w highest n _ _ _); [easy|].
  intros s t e next offer T _ [_ Rules _] Before u. cbn [after local_of data_of].
  apply the_rules in Rules as
    (_ & _ & _ & _ & _ & _ & _ & [Busy%eqb_prop Guard%eqb_prop]%andb_prop).
  rewrite in_call_after, has_guard_after. unfold set_for.
  destruct (Nat.eqb_spec u t) as [->|]; [|easy]. destruct (Before t) as (-> & -> & _).
  now rewrite Busy, Guard.
Qed.

Lemma lock_excludes : excludes P.
Proof.
  intros s t u R A B.
  destruct (history_agrees s R t) as (_ & A' & T), (history_agrees s R u) as (_ & B' & U).
  destruct (Nat.eq_dec u t) as [|N]; [easy|]. unfold is_with_caller in *.
  rewrite (one_inside w highest n s t u) in B'; auto using always_orderly; [congruence|].
  intros E. rewrite E in A'. congruence.
Qed.

Definition wake_up_is_due (s : state local) : Prop :=
  promises_wake_up (newest s Word) = true \/
  exists t, asleep_on s t = None /\ owes_wake_up (newest s Word) (local_of s t) = true.

Definition sleepers_are_served (s : state local) : Prop :=
  forall u, asleep_on s u = Some Word -> wake_up_is_due s.

Lemma awake_after (s : state local) t e u :
  asleep_on s u = None -> (u = t -> forall l, e <> FallsAsleep l) ->
  sleepers_after (asleep_on s) t e u = None.
Proof.
  intros A N. destruct e; cbn; unfold set_for; rewrite ?A; try easy; try now destruct (Nat.eqb _ _).
  destruct (Nat.eqb_spec u t) as [E|]; [now destruct (N E l)|easy].
Qed.

Section Step.
Context (s : state local) (t : thread) (e : event) (next : local) (offer : level -> Z).
Context (T : (t < n)%nat) (O : orderly w highest n s) (L : lawful w highest n s t e next).
Notation s' := (after s t e next offer).

Notation v := (newest s Word).
Notation v' := (word_after v e).

Lemma step_obeys_event_rule : event_rule w v e next = true.
Proof. apply (the_rules _ _ _ _ _ _ (obeys_rules _ _ _ _ _ _ _ L)). Qed.

Lemma due_by_word : promises_wake_up v' = true -> wake_up_is_due s'.
Proof. left. cbn [after memory_of]. now rewrite (newest_after w _ _ _ _ step_obeys_event_rule). Qed.

Lemma due_by_thread u : asleep_on s' u = None ->
  owes_wake_up v' (set_for (local_of s) t next u) = true -> wake_up_is_due s'.
Proof.
  right. exists u. cbn [after memory_of].
  now rewrite (newest_after w _ _ _ _ step_obeys_event_rule).
Qed.

Lemma due_by_mover : stays_awake e && owes_wake_up v' next = true -> wake_up_is_due s'.
Proof.
  intros [Awake Owes]%andb_prop. apply (due_by_thread t); [|now rewrite set_for_self].
  destruct (asleep_on s' t) as [l|] eqn:Mover; [|easy].
  destruct (asleep_after _ _ _ _ _ _ _ _ _ (is_possible _ _ _ _ _ _ _ L) Mover) as [[[] _]|[_ E]];
    [easy|now rewrite E in Awake].
Qed.

(** A wake that leaves [u] asleep has woken another, which now owes [u] a wake-up. *)
Lemma due_by_the_woken u : gives_wake_up e = true -> asleep_on s u = Some Word -> wake_up_is_due s'.
Proof.
  intros Given Was. pose proof due_by_thread as Due.
  pose proof step_obeys_event_rule as Event. pose proof (is_possible _ _ _ _ _ _ _ L) as Possible.
  clear L. destruct e; try discriminate; destruct l; try discriminate; cbn in Possible.
  - destruct Possible as [? Woken]. apply (Due sleeper); [apply set_for_self|].
    rewrite set_for_other by congruence. eapply sleeper_owes, (sleepers_wait _ _ _ s O), Woken.
  - destruct (proj2 Possible u); [apply (sleepers_wait _ _ _ s O _ _ Was)|easy].
Qed.

Lemma debts_last u : asleep_on s u = Some Word ->
  (promises_wake_up v = true \/ owes_wake_up v (local_of s t) = true) \/
  has_sleeper v && negb (has_sleeper v') = true -> wake_up_is_due s'.
Proof.
  intros Was.
  assert (Rule : wake_rule (local_of s t) v e next = true)
    by apply (the_rules _ _ _ _ _ _ (obeys_rules _ _ _ _ _ _ _ L)).
  unfold wake_rule in Rule. rewrite implb_true_iff, !orb_true_iff in Rule.
  intros [[|]|]%Rule; eauto using due_by_the_woken, due_by_word, due_by_mover.
Qed.

Context (Served : sleepers_are_served s).

Lemma an_earlier_sleeper_is_served u : asleep_on s u = Some Word -> wake_up_is_due s'.
Proof.
  intros Was. pose proof (debts_last u Was) as Lasts.
  destruct (Served u Was) as [?|(debtor & Awake & Owes)]; [auto|].
  destruct (Nat.eq_dec debtor t) as [->|]; [auto|].
  destruct (still_owes _ v' _ Owes); [|auto].
  apply (due_by_thread debtor); [now apply awake_after|now rewrite set_for_other].
Qed.

(** A newcomer may fall asleep on a free lock that another has reserved. That other has slept, so
    it either owes a wake-up or is an earlier sleeper. *)
Lemma due_by_the_reserver : is_reserved v' = true -> has_reserved next = false -> wake_up_is_due s'.
Proof.
  intros Reserved NotMover. pose proof (orderly_after _ _ _ _ _ _ _ offer T O L) as O'.
  rewrite <- (newest_after w s t _ _ step_obeys_event_rule) in Reserved.
  apply (reservation_token _ _ _ _ O') in Reserved as (u & _ & Has). cbn [after local_of] in Has.
  is_mover u t; [congruence|]. destruct (asleep_on s u) as [l|] eqn:Asleep.
  - destruct (sleepers_wait _ _ _ s O _ _ Asleep) as (_ & -> & _).
    now apply (an_earlier_sleeper_is_served u).
  - apply (due_by_thread u); [now apply awake_after|]. rewrite set_for_other by easy.
    apply (slept_is_waiting w highest), (reserver_has_slept w highest); auto; apply O.
Qed.

Lemma still_served : sleepers_are_served s'.
Proof.
  intros u Still.
  destruct (asleep_after _ _ _ _ _ _ _ _ _ (is_possible _ _ _ _ _ _ _ L) Still) as [[_ Was]|[_ E]];
    [now apply (an_earlier_sleeper_is_served u)|].
  pose proof step_obeys_event_rule as Event. rewrite E in Event.
  assert (Same : v' = v) by now rewrite E.
  apply andb_prop in Event as [_ [Promise|[Reserved ?%negb_true_iff]%andb_prop]%orb_prop].
  - apply due_by_word. now rewrite Same.
  - apply due_by_the_reserver; now rewrite ?Same.
Qed.

End Step.

Lemma always_served s : reachable P s -> sleepers_are_served s.
Proof. apply by_lawful_steps; [easy|]. intros. now apply still_served. Qed.

Section AtRest.
Context (s : state local) (R : reachable P s) (Rest : at_rest s).
Let O := always_orderly w highest n s R.

Lemma busy_is_asleep t : is_busy (local_of s t) = true ->
  asleep_on s t = Some Word /\ may_be_asleep (local_of s t) = true.
Proof.
  rewrite <- (proj1 (history_agrees s R t)). intros A%Rest. unfold is_asleep in A.
  destruct (asleep_on s t) eqn:E; [|easy]. now apply (sleepers_wait _ _ _ s O) in E as (_ & -> & ?).
Qed.

Lemma nobody_owes : wake_up_is_due s -> promises_wake_up (newest s Word) = true.
Proof.
  intros [|(t & Awake & Owes)]; [easy|]. destruct (busy_is_asleep t); [|congruence].
  destruct (has_slept (local_of s t)) eqn:Slept;
    [now apply (slept_is_waiting w highest); [apply O|]|].
  unfold owes_wake_up, is_busy in *. rewrite Slept in Owes. now destruct (at_ _).
Qed.

Lemma sleeper_means_held t : is_asleep s t -> is_held (newest s Word) = true.
Proof.
  unfold is_asleep. destruct (asleep_on s t) as [l|] eqn:A; [intros _|easy].
  destruct (sleepers_wait _ _ _ s O _ _ A) as (_ & -> & _).
  now destruct (andb_prop _ _ (nobody_owes (always_served s R t A))).
Qed.

End AtRest.

Lemma no_lost_wake_up : sleeps_only_behind_a_guard P.
Proof.
  intros s t R Rest Held%(sleeper_means_held s R Rest). pose proof (always_orderly _ _ _ s R) as O.
  apply (lock_token _ _ _ s O) in Held as (u & _ & Has). exists u.
  assert (Awake : may_be_asleep (local_of s u) = false).
  { unfold has_lock, may_be_asleep in *. now destruct (at_ _). }
  split.
  - rewrite (proj1 (proj2 (history_agrees s R u))). pose proof (busy_is_asleep s R Rest u) as Busy.
    rewrite Awake in Busy. unfold has_lock, is_busy, is_with_caller, phase_of in *.
    destruct (at_ _); try easy; now destruct Busy.
  - unfold is_asleep. destruct (asleep_on s u) eqn:A; [|auto].
    apply (sleepers_wait _ _ _ s O) in A as (_ & _ & ?). congruence.
Qed.

Lemma lock_is_never_stuck : never_stuck P.
Proof.
  apply never_stuck_if_it_has_actions. intros s t R _. rewrite (proj1 (history_agrees s R t)).
  pose proof (reserver_has_slept w highest _ (all_well_formed _ _ _ s (always_orderly _ _ _ s R) t))
    as Slept.
  cbn [actions lock lock_with]. unfold is_busy, lock_actions. destruct (at_ _); try easy.
  destruct (has_reserved _); [rewrite Slept by easy|destruct (has_slept _)]; now destruct (until _).
Qed.

End Waking.
