(** A channel whose search succeeds keeps its promises.

    The search is over sketches, of which there are finitely many. Each stands for states with any
    payloads, any history and any number of old writes, so the result has no bound on rounds. *)

From Secrsl Require Export Search.Checks.

Definition is_proved {local} (c : kind) (needs_drop : bool) (G : guide local)
    (P : protocol local) :=
  is_closed G (actions P) (is_in_order c (actions P)) (keeps_promises c needs_drop)
    (explore G (actions P) (first_sketch P)) (first_sketch P).

Lemma none_of_level (h : option message) : is_none (option_map level_of h) = true -> h = None.
Proof. now destruct h. Qed.

Section Sound.
Context {local : Type} (c : kind) (needs_drop : bool) (P : protocol local).
Context (Two : threads P = 2%nat) (Unfilled : first_content P Slot = Blank).
Context (Fine : all_is_fine (actions P) (is_in_order c (actions P))
  (keeps_promises c needs_drop) P).
Implicit Type s : state local.

(** * What the tests say of a state *)

Lemma vacant_spec s : is_vacant (outline_of s) = true <-> message_in (content_of s Slot) = None.
Proof. unfold is_vacant. cbn. now destruct (content_of s Slot). Qed.

Lemma undiscarded_spec s : negb (has_discarded (outline_of s)) = true -> discarded (history s) = [].
Proof. cbn. now destruct (discarded _). Qed.

Lemma leaving_spec s t : is_leaving c (outline_of s) (peer t) = true <-> has_left c s (peer t).
Proof. now destruct t. Qed.

Lemma oversleeping_spec s t : t = sender \/ t = receiver ->
  is_asleep s t -> is_ready c s t -> is_oversleeping c (outline_of s) t = true.
Proof.
  unfold is_asleep. intros End' Asleep Ready. apply andb_true_intro. split.
  - destruct End' as [->| ->]; cbn; now destruct (asleep_on s _).
  - apply orb_true_intro. destruct Ready as [Left%leaving_spec|Slot']; [now left|right].
    destruct t; [|apply negb_true_iff, not_true_iff_false]; now rewrite vacant_spec.
Qed.

Lemma promises_are_kept s t e : comes_to P s t e ->
  (t < 2)%nat /\ harmless P s t e /\ keeps_to_the_slot e = true /\
  keeps_the_order (outline_of s) t (kind_of e) = true /\
  tells_the_truth c (outline_of s) t (kind_of e) = true /\
  implb (must_be_clean c (kind_of e)) (is_wiped needs_drop (outline_of s)) = true.
Proof.
  intros (Reached & m & next & <- & Event). pose proof (mover_is_an_end P Two _ _ _ Event).
  now destruct (moves_are_fine _ _ _ _ Fine _ _ _ _ Reached Event)
    as ([] & [[]%andb_prop]%andb_prop).
Qed.

Lemma is_safe : safe P.
Proof.
  intros s m Reached. unfold errors. destruct (event_of P s m) as [[e next]|] eqn:Event; [|easy].
  now apply harmless_is_no_error, (moves_are_fine _ _ _ _ Fine _ _ _ _ Reached Event).
Qed.

Lemma does_wipe : wipes c needs_drop P.
Proof.
  intros s t e (_ & _ & _ & _ & _ & Wiped)%promises_are_kept Must.
  replace (must_be_clean c (kind_of e)) with true in Wiped by now destruct e.
  revert Wiped. unfold is_wiped. cbn. now destruct (content_of s Slot).
Qed.

(** * Delivery *)

Definition accounts_for_all (d : data) : Prop :=
  sent (history d) = received (history d) ++ discarded (history d) ++ in_transit d.

Lemma labelled_truly k h : option_map level_of h = Some k -> h = Some (labelled k h).
Proof. destruct h as [[]|]; now intros [= <-]. Qed.

Lemma accounts_stay_right s t e offer :
  comes_to P s t e -> accounts_for_all s -> accounts_for_all (data_after s t e offer).
Proof.
  intros (T & Harmless & Slot' & Order & _)%promises_are_kept. unfold accounts_for_all, in_transit.
  destruct e as [|op [k|]|op r [k|]|k| | | | |l|l|l| | | | | | | |]; try easy;
    try (destruct (same_spec l Slot) as [->|]; [|now destruct l]);
    (destruct t as [|[|]]; [| |lia]); try easy; cbn in Harmless; cbn -[labelled]; intros ->.
  - (* the sender is given a message *) rewrite Harmless. cbn. now rewrite app_nil_r, <- !app_assoc.
  - (* it comes back *) rewrite (labelled_truly _ _ Harmless). cbn.
    now rewrite !app_assoc, removelast_last, app_nil_r.
  - (* it is received *) rewrite (labelled_truly _ _ Harmless) at 1.
    rewrite (undiscarded_spec _ Order). now rewrite <- app_assoc.
  - now rewrite Harmless.
  - now rewrite Harmless.
  - (* the sender drops it *) apply andb_prop in Order as [->%vacant_spec Empty'%none_of_level].
    rewrite (labelled_truly _ _ Harmless) at 1. rewrite Empty'. cbn. now rewrite app_nil_r.
  - (* the receiver drops it *) rewrite (labelled_truly _ _ Harmless) at 1.
    now rewrite <- app_assoc.
  - (* it is put *) destruct Harmless as (_ & -> & _). now destruct (hand s sender).
  - (* it is taken back *) destruct Harmless as (_ & -> & _). now destruct (content_of s Slot).
  - (* it is taken *) destruct Harmless as (_ & -> & _). now destruct (content_of s Slot).
  - now destruct Harmless as (_ & ->).
  - now destruct Harmless as (_ & ->).
Qed.

Lemma accounts_are_right : forall s, reachable P s -> accounts_for_all s.
Proof.
  apply by_moves.
  - unfold accounts_for_all, in_transit. cbn. now rewrite Unfilled.
  - intros s m e next Reached Right Event. apply accounts_stay_right; [split; eauto|easy].
Qed.

Lemma the_last_comes_back : forall s, reachable P s -> forall op r m before,
  history s = Returned sender op r (Some m) :: before -> sent before = sent (history s) ++ [m].
Proof.
  refine (by_moves P _ _ _); [easy|].
  intros s m e next Reached Before Event op r back before.
  destruct (moves_are_fine _ _ _ _ Fine _ _ _ _ Reached Event) as ([Harmless _] & _).
  destruct e; try destruct gives; try destruct hands_over; try apply Before; try easy.
  cbn -[labelled] in *. intros [= Who -> -> <- <-]. rewrite Who in *.
  rewrite (accounts_are_right s Reached). unfold in_transit.
  rewrite (labelled_truly _ _ Harmless) at 1 2. cbn [listed].
  now rewrite !app_assoc, removelast_last.
Qed.

Lemma all_is_passed_on s : reachable P s -> has_passed_all_on (outline_of s) = true ->
  sent (history s) = received (history s) ++ listed (hand s receiver).
Proof.
  intros ->%accounts_are_right [[Vacant Empty']%andb_prop ->%undiscarded_spec]%andb_prop.
  unfold in_transit. rewrite (proj1 (vacant_spec s) Vacant), (none_of_level _ Empty').
  now rewrite app_nil_r.
Qed.

Lemma halting_is_clean s : reachable P s -> has_halted P s sender -> has_halted P s receiver ->
  in_transit s = [] /\ is_freed s = true.
Proof.
  intros (r & a & Describes & [Ends _]%andb_prop)%(states_are_fine _ _ _ _ Fine).
  destruct Describes as [[_ Renames] Locals Outline _].
  assert (Halts : forall t, (t < 2)%nat -> has_halted P s t -> actions P t (local_at a t) = []).
  { intros t T Halted. rewrite Locals by easy. specialize (Renames t (local_of s t)).
    rewrite Halted in Renames. now inversion Renames. }
  intros Sender Receiver. unfold halts_cleanly in Ends. rewrite !Halts, Outline in Ends by auto.
  apply andb_prop in Ends as [[[Mine Vacant%vacant_spec]%andb_prop Yours]%andb_prop Freed].
  unfold in_transit. now rewrite Vacant, (none_of_level _ Mine), (none_of_level _ Yours).
Qed.

Lemma does_deliver : delivers c P.
Proof.
  assert (Truth : forall s t e, comes_to P s t e ->
    tells_the_truth c (outline_of s) t (kind_of e) = true)
    by apply promises_are_kept.
  split.
  - exact accounts_are_right.
  - intros s op r m before Reached. now apply the_last_comes_back.
  - intros s t op r k [[<-%eqb_prop _]%andb_prop _]%Truth%andb_prop. now destruct k.
  - intros s op k Comes Awaits. apply all_is_passed_on; [apply Comes|].
    apply Truth, andb_prop in Comes as [_ Passed]. now rewrite Awaits in Passed.
  - intros s t op r k [[_ Left]%andb_prop _]%Truth%andb_prop Says.
    rewrite Says in Left. now apply leaving_spec.
  - intros s op k Comes. pose proof (proj1 Comes) as Reached.
    apply Truth, andb_prop in Comes as [_ [Passed Empty'%none_of_level]%andb_prop].
    now rewrite all_is_passed_on, Empty', app_nil_r.
  - now intros s t k []%Truth%andb_prop.
  - exact halting_is_clean.
Qed.

(** * Progress and waking *)

Lemma has_an_action_spec r a s t : describes (actions P) r a s -> (t < 2)%nat ->
  has_an_action (actions P) a t = true -> actions P t (local_of s t) <> [].
Proof.
  intros [[_ Renames] Locals _ _] T. unfold has_an_action. rewrite Locals by easy.
  now destruct (Renames t (local_of s t)).
Qed.

Lemma is_never_stuck : never_stuck P.
Proof.
  apply never_stuck_if_it_has_actions. rewrite Two.
  intros s t (r & a & Describes & Here)%(states_are_fine _ _ _ _ Fine) T Calling.
  apply andb_prop in Here as [_ [_ []%andb_prop]%andb_prop].
  assert (Free : is_not_stuck (actions P) a t = true) by now destruct t as [|[|]]; [| |lia].
  unfold is_not_stuck in Free.
  rewrite (same_outline _ _ _ _ Describes), side_of_outline, Calling in Free by easy.
  eauto using has_an_action_spec.
Qed.

Lemma wakes_in_time n t : t = sender \/ t = receiver ->
  forall r a s, reachable P s -> describes (actions P) r a s ->
  wakes_within c (actions P) n a t = true -> is_woken_within c P n s t.
Proof.
  intros End'. assert (Peer : (peer t < 2)%nat) by (destruct t; cbn; lia).
  induction n as [|n IH]; intros r a s Reached Describes Wakes Asleep Ready;
    cbn [wakes_within] in Wakes;
    rewrite (same_outline _ _ _ _ Describes), oversleeping_spec in Wakes by easy; [easy|].
  rewrite side_of_outline in Wakes by easy.
  apply andb_prop in Wakes as [[Awake Can]%andb_prop Moves].
  assert (asleep_on s (peer t) = None) by (cbn in Awake; now destruct (asleep_on s (peer t))).
  split; [unfold is_asleep; tauto|]. split.
  { apply moves_if_it_has_an_action; rewrite ?Two; eauto using has_an_action_spec. }
  intros m e next Who Event. rewrite <- Who in *.
  destruct (every_move_holds _ P eq_refl Two _ _ _ _ _ _ _ Describes Moves Event)
    as (_ & a' & [NoCall Soon]%andb_prop & Next).
  split; [now destruct e|]. eapply IH; eauto.
  apply (reachable_step P s m _ Reached). unfold step. now rewrite Event.
Qed.

Lemma does_wake : loses_no_wake_up c P.
Proof.
  intros s t Reached End'.
  destruct (states_are_fine _ _ _ _ Fine s Reached) as (r & a & Describes & Here).
  apply andb_prop in Here as [_ [[]%andb_prop _]%andb_prop].
  apply (wakes_in_time _ _ End' _ _ _ Reached Describes). now destruct End' as [->| ->].
Qed.

End Sound.

(** [P] may start from a renaming of where the search did, which was the start of [searched]. *)
Lemma proved_is_correct {local} c needs_drop (G : guide local) (searched P : protocol local) r :
  is_proved c needs_drop G searched = true ->
  (forall me r, centre G me = Some r -> is_a_symmetry r (actions P)) ->
  describes (actions P) r (first_sketch searched) (start P) ->
  actions searched = actions P -> threads P = 2%nat -> first_content P Slot = Blank ->
  is_correct c needs_drop P.
Proof.
  unfold is_proved. intros Found Centre First Code Two Unfilled. rewrite Code in Found.
  pose proof (closure_is_sound _ _ _ _ P eq_refl Two Centre _ _ First _ Found) as Fine.
  split; eauto using is_safe, does_deliver, does_wipe, does_wake, is_never_stuck.
Qed.

Lemma proved_as_it_is {local} c needs_drop (G : guide local) (P : protocol local) :
  is_proved c needs_drop G P = true -> (forall me, centre G me = None) ->
  threads P = 2%nat -> first_content P Slot = Blank -> is_correct c needs_drop P.
Proof.
  intros Found Centre. apply (proved_is_correct _ _ G P P unchanged Found); [congruence| |easy].
  apply first_sketch_describes; auto using unchanged_is_a_symmetry.
Qed.

(** The kernel runs the search when it checks the proof, so the tactic need not run it too. *)
Ltac by_searching := vm_cast_no_check (eq_refl true).
