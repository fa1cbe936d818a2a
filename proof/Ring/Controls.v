(** Each promise of the ring fails once an ordering is weakened or a step is left out. *)

From Secrsl Require Import Ring.Cues.

Local Notation "'at_step' p" := (fun me => match at_ me with p => true | _ => false end)
  (at level 10, p pattern at level 0, only parsing).

(** A ring of one slot, on the heap. *)
Definition ring_but w := broken (ring w false true 1).

(** * Safety *)

Theorem a_relaxed_handover_races w :
  can_commit (ring_but w relaxed (at_step HandingOver)) DataRace.
Proof. apply (commits_by _ [sends Secret; receives]). destruct w; by_playing. Qed.

Theorem a_relaxed_check_races w :
  can_commit (ring_but w relaxed (at_step (CheckingWord _))) DataRace.
Proof. apply (commits_by _ [sends Secret; receives]). destruct w; by_playing. Qed.

Theorem a_relaxed_return_of_the_slot_races w :
  can_commit
    (ring_but w relaxed (fun me => (at_step HandingOver) me && operation_beq (call me) Recv))
    DataRace.
Proof. apply (commits_by _ [sends Secret; receives; sends Public]). destruct w; by_playing. Qed.

Theorem a_send_that_does_not_check_overwrites :
  can_commit (ring_but Spin skipped (at_step (CheckingWord _))) LostMessage.
Proof. apply (commits_by _ [sends Secret; sends Public]). by_playing. Qed.

Theorem a_relaxed_leaving_frees_early :
  can_commit (ring_but Spin relaxed (at_step Leaving)) EarlyFree.
Proof. apply (commits_by _ [both_leave sender]). by_playing. Qed.

Theorem a_relaxed_watch_races_on_the_waker :
  can_commit (ring_but Park relaxed (at_step SettingWatched)) DataRace.
Proof. apply (commits_by _ [does receiver Poll; sends Public]). by_playing. Qed.

(** The sender takes the waker as it closes, while a second poll replaces it. *)
Theorem a_watch_that_ignores_closing_races_on_the_waker :
  can_commit (ring_but Park skipped (at_step CheckingBeforeWatch)) DataRace.
Proof.
  apply (commits_by _ [does receiver Poll; calls receiver Poll; finds_it_must_wait receiver;
                       does sender Drop; returns receiver]).
  by_playing.
Qed.

(** The same race, between a sender that closes and a receiver that is dropped. *)
Theorem an_unwatch_that_ignores_closing_races_on_the_waker :
  can_commit (ring_but Park skipped (at_step CheckingBeforeUnwatch)) DataRace.
Proof.
  apply (commits_by _ [does receiver Poll; does sender Drop; unwatches_and_leaves]). by_playing.
Qed.

(** * Delivery *)

Theorem a_wrong_level_is_misdelivered :
  ~ keeps_order (ring_but Spin labelled_public (at_step Succeeding)).
Proof. apply (reorders_by _ [sends Secret; receives]). by_playing. Qed.

Theorem a_skipped_second_check_loses_a_message :
  ~ disconnects_only_once_empty (ring_but Spin skipped (at_step RecheckingWord)).
Proof.
  apply (disconnects_early_by _
    [calls receiver Recv; steps receiver 1; sends Public; does sender Drop; steps receiver 2]).
  by_playing.
Qed.

Theorem a_relaxed_closing_loses_a_message :
  ~ disconnects_only_once_empty (ring_but Spin relaxed (at_step Closing)).
Proof.
  apply (disconnects_early_by _
    [calls receiver Recv; steps receiver 1; sends Public; calls sender Drop; steps sender 1;
     steps receiver 1; reads_behind receiver 1]).
  by_playing.
Qed.

Theorem a_skipped_drain_leaks_a_message :
  ~ leaks_nothing true (ring_but Spin skipped (at_step (Draining _))).
Proof. apply (loses_a_leftover_by _ [sends Secret; both_leave sender]). by_playing. Qed.

(** * Wiping *)

Theorem a_skipped_wipe_leaves_a_secret :
  ~ wipes_as_it_receives false (ring_but Spin skipped (at_step Wiping)).
Proof.
  apply (receives_unwiped_by _ [sends Secret; calls receiver Recv; steps receiver 4]). by_playing.
Qed.

Theorem a_drain_that_does_not_wipe_leaves_a_secret :
  ~ wipes_as_it_drains false 1 (ring_but Spin skipped (at_step (WipingLeftover _))).
Proof. apply (drains_unwiped_by _ [sends Secret; both_leave sender]); [easy|by_playing]. Qed.

(** * Waking *)

Theorem a_skipped_wake_strands_the_receiver :
  ~ sleeps_only_while_it_has_to 1 (ring_but Park skipped (at_step (Waking _))).
Proof.
  apply (strands_by _ [calls receiver Recv; goes_to_sleep receiver; sends Public] _ receiver);
    [auto|by_playing_to_rest].
Qed.

Theorem a_drop_that_does_not_wake_strands_the_sender :
  ~ sleeps_only_while_it_has_to 1 (ring_but Park skipped (at_step (WakingPeer _))).
Proof.
  apply (strands_by _
    [sends Public; gives sender Send Public; goes_to_sleep sender; does receiver Drop] _ sender);
    [auto|by_playing_to_rest].
Qed.

(** The receiver announces its sleep after the sender has left, but reads [status] from before. *)
Theorem a_relaxed_notification_strands_the_receiver :
  ~ sleeps_only_while_it_has_to 1 (ring_but Park relaxed (at_step ClearingSleeper)).
Proof.
  apply (strands_by _
    [calls receiver Recv; finds_it_must_wait receiver; does sender Drop; announces receiver;
     steps receiver 2; reads_behind receiver 2; falls_asleep receiver] _ receiver);
    [auto|by_playing_to_rest].
Qed.

(** The message comes after the poll's first check, and before it sets [WATCHED]. *)
Theorem a_poll_that_does_not_check_again_is_never_woken :
  ~ pends_only_while_it_has_to 1 (ring_but Park skipped (at_step (CheckingWord Watching))).
Proof.
  apply (forgets_a_task_by _
    [calls receiver Poll; reaches receiver (at_step SettingWatched); sends Public;
     returns receiver]).
  by_playing_to_rest.
Qed.

(** The same, for a sender that leaves. *)
Theorem a_poll_that_does_not_recheck_the_status_is_never_woken :
  ~ pends_only_while_it_has_to 1 (ring_but Park skipped (at_step (CheckingClosed Watching _))).
Proof.
  apply (forgets_a_task_by _
    [calls receiver Poll; reaches receiver (at_step SettingWatched); does sender Drop;
     returns receiver]).
  by_playing_to_rest.
Qed.

(** * Progress *)

Theorem a_wake_with_no_action_is_stuck :
  ~ never_stuck (stalled (ring Park false true 1) (at_step (Waking _))).
Proof.
  apply (gets_stuck_by _ [calls receiver Recv; goes_to_sleep receiver; sends Public] sender).
  by_playing.
Qed.

(** * Secrecy *)

Theorem a_wrong_level_reveals_a_secret :
  ~ keeps_secrets (ring_but Spin labelled_public (at_step Succeeding)).
Proof. apply (leaks_by _ [sends Secret; receives]). by_playing. Qed.
