(** For each of the lock's promises, a flaw and a run in which it breaks that promise. *)

From Secrsl Require Import Model.Progress Lock.Examples.

Definition taking_turns (k : level) : list (cue local) :=
  [does 0 Lock; does_with 0 Unlock k; does 1 Lock].

Theorem a_relaxed_unlock_races w : can_commit (lock_with RelaxedUnlock w Secret 2) DataRace.
Proof. apply (commits_by _ (taking_turns Public)). now destruct w; vm_compute. Qed.

Theorem a_relaxed_claim_races w : can_commit (lock_with RelaxedClaim w Secret 2) DataRace.
Proof. apply (commits_by _ (taking_turns Public)). now destruct w; vm_compute. Qed.

Theorem a_claim_without_a_cas_does_not_exclude : ~ excludes (lock_with ClaimByStore Spin Public 2).
Proof.
  intros Excludes.
  destruct (exists_by (lock_with ClaimByStore Spin Public 2)
              [calls 0 Lock; steps 0 1; does 1 Lock; returns 0]
              (fun s => has_guard 0 (history s) = true /\ has_guard 1 (history s) = true))
    as (s & R & First & Second); [now vm_compute|].
  discriminate (Excludes s _ _ R First Second).
Qed.

Theorem an_unlock_that_forgets_the_level_changes_it :
  ~ is_found_as_left (lock_with UnlockAsPublic Park Secret 2).
Proof.
  intros AsLeft.
  destruct (exists_by (lock_with UnlockAsPublic Park Secret 2) (taking_turns Secret)
              (fun s => history s = Returned 1 Lock Done (Some (Message Public 42)) :: tl (history s) /\
                        last_left (tl (history s)) = secret))
    as (s & R & Found & Left); [now vm_compute|].
  now rewrite <- (AsLeft s _ _ _ _ _ R Found) in Left.
Qed.

Theorem an_unlock_that_forgets_the_level_leaks :
  ~ keeps_secrets (lock_with UnlockAsPublic Park Secret 2).
Proof. apply (leaks_by _ (taking_turns Secret)). now vm_compute. Qed.

Lemma strands_by (P : protocol local) script t :
  ends_well P script
    (fun s => at_rest s /\ is_asleep s t /\ forall u, has_guard u (history s) = false) ->
  ~ sleeps_only_behind_a_guard P.
Proof.
  intros (s & R & Rest & Asleep & NoGuard)%exists_by Promise.
  destruct (Promise s t R Rest Asleep) as (holder & Guard & _). now rewrite NoGuard in Guard.
Qed.

Theorem a_wake_up_that_is_not_passed_on_is_lost :
  ~ sleeps_only_behind_a_guard (lock_with KeepWakeUp Park Secret 3).
Proof.
  apply (strands_by _ [does 0 Lock; sleeps_in Lock 1; sleeps_in Lock 2;
                       unlocks_and_wakes 0 Public 1; returns 1; does_with 1 Unlock Public] 2).
  vm_compute. repeat split; try easy; now intros [|[|[|]]].
Qed.

Theorem a_reservation_that_outlives_its_waiter_strands_a_newcomer :
  ~ sleeps_only_behind_a_guard (lock_with KeepReservation Park Secret 2).
Proof.
  apply (strands_by _ [does 0 Lock; reserves_in LockUntil 1; gives_up 1; does_with 0 Unlock Public;
                       sleeps_in Lock 0] 0).
  vm_compute. repeat split; try easy; now intros [|[|]].
Qed.

Theorem an_unlock_that_stops_before_waking_is_stuck :
  ~ never_stuck (lock_with StopBeforeWaking Park Secret 2).
Proof.
  apply (gets_stuck_by _ [does 0 Lock; sleeps_in Lock 1; gives 0 Unlock Public;
                          reaches 0 is_waking] 0).
  now vm_compute.
Qed.
