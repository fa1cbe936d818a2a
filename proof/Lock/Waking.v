(** While anyone sleeps, the word promises a wake-up or a thread that is awake owes one. *)

From Secrsl Require Export Lock.Value.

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

Lemma sleeper_owes me v : may_be_asleep me = true -> owes_wake_up false v me = true.
Proof. unfold may_be_asleep, owes_wake_up. now destruct (at_ me). Qed.

Lemma still_owes b v v' me : owes_wake_up b v me = true ->
  owes_wake_up b v' me = true \/ has_sleeper v && negb (has_sleeper v') = true.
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

Definition wake_up_is_due (for_reserver : bool) (s : state local) : Prop :=
  promises_wake_up for_reserver (newest s Word) = true \/
  exists t, asleep_on s t = None /\ owes_wake_up for_reserver (newest s Word) (local_of s t) = true.

(** Waking one sleeper does not do for the reserver, since nobody else can claim. *)
Definition sleepers_are_served (for_reserver : bool) (s : state local) : Prop :=
  forall u, asleep_on s u = Some Word -> implb for_reserver (ours (local_of s u)) = true ->
  wake_up_is_due for_reserver s.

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

Lemma falling_asleep_is_safe b l : e = FallsAsleep l -> implb b (ours next) = true \/ b = false ->
  promises_wake_up b (newest s Word) = true.
Proof.
  intros E B. destruct (the_rules _ _ _ _ _ _ (obeys_rules _ _ _ _ _ _ _ L)) as (_ & _ & Event & _).
  rewrite E in Event. destruct l; try discriminate. apply andb_prop in Event as [_ Promise].
  unfold promises_wake_up in *. destruct b, (ours next), (has_sleeper _ && _), B; easy.
Qed.

Lemma mover_is_not_the_reserver b u : asleep_on s u = Some Word -> u <> t ->
  implb b (ours (local_of s u)) = true ->
  implb b (is_reserved (newest s Word) && negb (ours (local_of s t))) = true.
Proof.
  intros [U _]%(sleepers_wait _ _ _ s O) N. destruct b; [cbn [implb]; intros Ours|easy].
  destruct (reservation_token _ _ _ s O) as [Unique Set']. rewrite (proj2 Set') by eauto.
  destruct (ours (local_of s t)) eqn:Too; [now destruct N; apply Unique|easy].
Qed.

Notation v := (newest s Word).
Notation v' := (word_after v e).

Lemma step_obeys_event_rule : event_rule w v e next = true.
Proof. apply (the_rules _ _ _ _ _ _ (obeys_rules _ _ _ _ _ _ _ L)). Qed.

Lemma due_by_word b : promises_wake_up b v' = true -> wake_up_is_due b s'.
Proof. left. cbn [after memory_of]. now rewrite (newest_after w _ _ _ _ step_obeys_event_rule). Qed.

Lemma due_by_thread b u : asleep_on s' u = None ->
  owes_wake_up b v' (set_for (local_of s) t next u) = true -> wake_up_is_due b s'.
Proof.
  right. exists u. cbn [after memory_of].
  now rewrite (newest_after w _ _ _ _ step_obeys_event_rule).
Qed.

(** If the mover has fallen asleep, the word has taken on its debt. *)
Lemma due_by_mover b : owes_wake_up b v' next = true -> wake_up_is_due b s'.
Proof.
  intros Owes. destruct (asleep_on s' t) as [l|] eqn:Mover;
    [|apply (due_by_thread b t); now rewrite ?set_for_self].
  destruct (asleep_after _ _ _ _ _ _ _ _ _ (is_possible _ _ _ _ _ _ _ L) Mover) as [[[] _]|[_ E]];
    [easy|].
  pose proof step_obeys_event_rule as Event. apply due_by_word.
  replace v' with v by now rewrite E. apply (falling_asleep_is_safe b l E). right.
  rewrite E in Event. destruct l; try discriminate. apply andb_prop in Event as [May _].
  unfold may_be_asleep, owes_wake_up in *. now destruct b, (at_ next).
Qed.

(** A wake that leaves [u] asleep has woken another, which now owes [u] a wake-up. *)
Lemma due_by_the_woken b u : gives_wake_up e b = true ->
  asleep_on s u = Some Word -> asleep_on s' u = Some Word -> wake_up_is_due b s'.
Proof.
  intros Given Was Still. pose proof (due_by_thread b) as Due.
  pose proof step_obeys_event_rule as Event. pose proof (is_possible _ _ _ _ _ _ _ L) as Possible.
  clear L. destruct e; try discriminate; destruct l; try discriminate; cbn in Still, Possible.
  - now rewrite Was in Still.
  - destruct Possible as [? Woken], b; [easy|]. apply (Due sleeper); [apply set_for_self|].
    rewrite set_for_other by congruence. eapply sleeper_owes, (sleepers_wait _ _ _ s O), Woken.
  - destruct (proj2 Possible u); [apply (sleepers_wait _ _ _ s O _ _ Was)|easy].
Qed.

Lemma debts_last b u : u <> t -> asleep_on s u = Some Word -> asleep_on s' u = Some Word ->
  implb b (ours (local_of s u)) = true ->
  (promises_wake_up b v = true \/ owes_wake_up b v (local_of s t) = true) \/
  has_sleeper v && negb (has_sleeper v') = true -> wake_up_is_due b s'.
Proof.
  intros N Was Still Needs.
  assert (Rule : wake_rule (local_of s t) v e next b = true)
    by apply (the_rules _ _ _ _ _ _ (obeys_rules _ _ _ _ _ _ _ L)).
  unfold wake_rule in Rule. rewrite (mover_is_not_the_reserver b u Was N Needs) in Rule.
  cbn [implb] in Rule. rewrite implb_true_iff, !orb_true_iff in Rule.
  intros [|[|]]%Rule; eauto using due_by_the_woken, due_by_word, due_by_mover.
Qed.

Lemma still_served b : sleepers_are_served b s -> sleepers_are_served b s'.
Proof.
  intros Served u Still Needs. cbn [after local_of] in Needs.
  destruct (asleep_after _ _ _ _ _ _ _ _ _ (is_possible _ _ _ _ _ _ _ L) Still) as [[N Was]|[-> E]].
  - rewrite set_for_other in Needs by easy. pose proof (debts_last b u N Was Still Needs) as Lasts.
    destruct (Served u Was Needs) as [?|(debtor & Awake & Owes)]; [auto|].
    destruct (Nat.eq_dec debtor t) as [->|]; [auto|].
    destruct (still_owes _ _ v' _ Owes); [|auto].
    apply (due_by_thread b debtor); [now apply awake_after|now rewrite set_for_other].
  - rewrite set_for_self in Needs. apply due_by_word.
    replace v' with v by now rewrite E. apply (falling_asleep_is_safe b Word); auto.
Qed.

End Step.

Lemma always_served b s : reachable P s -> sleepers_are_served b s.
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

Lemma nobody_owes b : wake_up_is_due b s -> promises_wake_up b (newest s Word) = true.
Proof.
  intros [|(t & Awake & Owes)]; [easy|]. destruct (busy_is_asleep t); [|congruence].
  destruct (has_slept (local_of s t)) eqn:Slept;
    [now apply (slept_is_waiting w highest); [apply O|]|].
  unfold owes_wake_up, is_busy in *. rewrite Slept, andb_false_r in Owes. now destruct (at_ _).
Qed.

Lemma sleeper_means_held t : is_asleep s t -> is_held (newest s Word) = true.
Proof.
  unfold is_asleep. destruct (asleep_on s t) as [l|] eqn:A; [intros _|easy].
  destruct (sleepers_wait _ _ _ s O _ _ A) as (_ & -> & _).
  pose proof (nobody_owes _ (always_served false s R t A eq_refl)) as Promise.
  apply orb_prop in Promise as [[_ ?]%andb_prop|Reserved]; [easy|].
  apply (reservation_token _ _ _ s O) in Reserved as (u & _ & Ours).
  destruct (busy_is_asleep u) as [A' _].
  { apply (slept_is_waiting w highest), (ours_has_slept w highest); auto; apply O. }
  pose proof (nobody_owes _ (always_served true s R u A' Ours)) as Promise.
  now apply orb_prop in Promise as [[_ ?]%andb_prop|].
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

End Waking.
