(** Each promise of each channel fails once an ordering is weakened or a step is left out. *)

From Secrsl Require Import Channel.Faults.
From Secrsl Require Channel.RelAcq Channel.RelCas Channel.Oneshot.

Section Scripts.
Context {local : Type}.

Definition a_secret_is_received : list (cue local) := [offers Send Secret; does receiver Recv].

Definition the_receiver_sleeps : list (cue local) := [calls receiver Recv; waits_asleep receiver].

(** The receiver announces its sleep after the sender has left, but reads the flag from before. *)
Definition a_stale_flag_is_read : list (cue local) :=
  [calls receiver Recv; finds_it_must_wait receiver; does sender Drop;
   decides_to_sleep receiver; steps receiver 2; reads_behind receiver 1; falls_asleep receiver].

End Scripts.

Module RelAcq.
Import RelAcq.
Local Notation "'at_step' p" := (fun me => match at_ me with p => true | _ => false end)
  (at level 10, p pattern at level 0, only parsing).
Definition rel_acq_but := broken (rel_acq Park false 0).

Theorem a_relaxed_release_races :
  can_commit (rel_acq_but relaxed (at_step (Releasing _))) DataRace.
Proof. apply (commits_by _ a_secret_is_received). by_playing. Qed.

Theorem a_relaxed_acknowledgement_races :
  can_commit (rel_acq_but relaxed (at_step (Acknowledging _))) DataRace.
Proof. apply (commits_by _ (a_secret_is_received ++ [returns sender])). by_playing. Qed.

Theorem a_skipped_fill_is_read_empty :
  can_commit (rel_acq_but skipped (at_step (Filling _))) NoMessage.
Proof. apply (commits_by _ a_secret_is_received). by_playing. Qed.

(** The sender leaves just after the receiver has checked the word. *)
Theorem a_skipped_second_check_loses_a_message :
  ~ delivers Rendezvous (rel_acq_but skipped (at_step (AwaitingMessage (CheckingWord AfterClose)))).
Proof.
  apply (abandons_by _ _
    [calls receiver Recv; steps receiver 1; does_with sender Post Public; does sender Drop;
     steps receiver 2]).
  by_playing.
Qed.

Theorem a_wrong_level_is_misdelivered :
  ~ delivers Rendezvous (rel_acq_but labelled_public (at_step (Returning _ _))).
Proof. apply (miscounts_by _ _ a_secret_is_received). by_playing. Qed.

Theorem a_skipped_wipe_leaves_a_secret :
  ~ wipes Rendezvous false (rel_acq_but skipped (at_step (Wiping _))).
Proof.
  apply (leaves_a_secret_by _ _ (a_secret_is_received ++ [steps sender 2]) sender). by_playing.
Qed.

Theorem a_skipped_wake_strands_the_receiver :
  ~ loses_no_wake_up Rendezvous (rel_acq_but skipped (at_step (WakingReceiver _))).
Proof.
  apply (strands_the_receiver_by _ _
    (the_receiver_sleeps ++ [offers Send Public; steps sender 1; waits_asleep sender])).
  by_playing.
Qed.

Theorem a_relaxed_notification_strands_the_receiver :
  ~ loses_no_wake_up Rendezvous (rel_acq_but relaxed (at_step (Closing _ ClearingSleeper))).
Proof. apply (strands_the_receiver_by _ _ a_stale_flag_is_read). by_playing. Qed.

Theorem a_wrong_level_leaks :
  ~ keeps_secrets (rel_acq_but labelled_public (at_step (Returning _ _))).
Proof. apply (leaks_by _ a_secret_is_received). by_playing. Qed.

Theorem a_wake_with_no_action_is_stuck :
  ~ never_stuck (stalled (rel_acq Park false 0) (at_step (WakingReceiver _))).
Proof.
  apply (gets_stuck_by _ (the_receiver_sleeps ++ [offers Send Public]) sender).
  by_playing.
Qed.

End RelAcq.

Module RelCas.
Import RelCas.
Local Notation "'at_step' p" := (fun me => match at_ me with p => true | _ => false end)
  (at level 10, p pattern at level 0, only parsing).
Definition rel_cas_but := broken (rel_cas Park false).

Theorem a_relaxed_claim_races :
  can_commit (rel_cas_but relaxed (at_step (ClaimingMessage _ _ _))) DataRace.
Proof. apply (commits_by _ a_secret_is_received). by_playing. Qed.

Theorem a_skipped_fill_is_read_empty :
  can_commit (rel_cas_but skipped (at_step (Filling _))) NoMessage.
Proof. apply (commits_by _ a_secret_is_received). by_playing. Qed.

(** The message comes back to its sender, and the receiver is handed one as well. *)
Theorem a_withdrawal_without_a_claim_delivers_twice :
  ~ delivers Rendezvous (rel_cas_but skipped (at_step (ClaimingBack _ _ _))).
Proof.
  apply (miscounts_by _ _
    [offers SendUntil Public; finds_it_must_wait sender; times_out sender; returns sender;
     does receiver Recv]).
  by_playing.
Qed.

Theorem a_skipped_wipe_leaves_a_secret :
  ~ wipes Rendezvous false (rel_cas_but skipped (at_step (Wiping _ _))).
Proof.
  apply (leaves_a_secret_by _ _ (a_secret_is_received ++ [steps sender 3]) sender). by_playing.
Qed.

Theorem a_skipped_wake_strands_the_receiver :
  ~ loses_no_wake_up Rendezvous (rel_cas_but skipped (at_step (WakingReceiver _))).
Proof.
  apply (strands_the_receiver_by _ _
    (the_receiver_sleeps ++ [offers Send Public; steps sender 1; waits_asleep sender])).
  by_playing.
Qed.

Theorem a_relaxed_announcement_strands_the_receiver :
  ~ loses_no_wake_up Rendezvous (rel_cas_but relaxed (at_step (AwaitingMessage Announcing))).
Proof. apply (strands_the_receiver_by _ _ a_stale_flag_is_read). by_playing. Qed.

Theorem a_wrong_level_leaks :
  ~ keeps_secrets (rel_cas_but labelled_public (at_step (Returning _ _))).
Proof. apply (leaks_by _ a_secret_is_received). by_playing. Qed.

Theorem a_wake_with_no_action_is_stuck :
  ~ never_stuck (stalled (rel_cas Park false) (at_step (WakingReceiver _))).
Proof.
  apply (gets_stuck_by _ (the_receiver_sleeps ++ [offers Send Public]) sender).
  by_playing.
Qed.

End RelCas.

Module Oneshot.
Import Oneshot.
Local Notation "'at_step' p" := (fun me => match at_ me with p => true | _ => false end)
  (at level 10, p pattern at level 0, only parsing).
Definition oneshot_but := broken (oneshot Park false).

Theorem a_relaxed_release_races :
  can_commit (oneshot_but relaxed (at_step (Releasing _))) DataRace.
Proof. apply (commits_by _ a_secret_is_received). by_playing. Qed.

Theorem a_relaxed_finish_frees_too_early :
  can_commit (oneshot_but relaxed (at_step Finishing)) EarlyFree.
Proof. apply (commits_by _ [does sender Drop; does receiver Drop]). by_playing. Qed.

Theorem a_skipped_fill_is_read_empty :
  can_commit (oneshot_but skipped (at_step (Filling _))) NoMessage.
Proof. apply (commits_by _ a_secret_is_received). by_playing. Qed.

(** The sender leaves after the receiver has checked the word twice: before its wait, and in it. *)
Theorem a_skipped_second_check_loses_a_message :
  ~ delivers Oneshot (oneshot_but skipped (at_step (AwaitingMessage _ (CheckingWord AfterClose)))).
Proof.
  apply (abandons_by _ _
    [calls receiver Recv; steps receiver 2; does_with sender Send Public;
     reaches receiver (at_step Parting)]).
  by_playing.
Qed.

Theorem a_skipped_wipe_leaves_a_secret :
  ~ wipes Oneshot false (oneshot_but skipped (at_step (Wiping _))).
Proof.
  apply (leaves_a_secret_by _ _
    [offers Send Secret; calls receiver Recv; reaches receiver (at_step Parting)] receiver).
  by_playing.
Qed.

Theorem a_skipped_wake_strands_the_receiver :
  ~ loses_no_wake_up Oneshot (oneshot_but skipped (at_step WakingReceiver)).
Proof.
  apply (strands_the_receiver_by _ _
    [calls receiver Recv; steps receiver 1; waits_asleep receiver; does_with sender Send Public]).
  by_playing.
Qed.

Theorem a_wrong_level_leaks : ~ keeps_secrets (oneshot_but labelled_public (at_step Parting)).
Proof. apply (leaks_by _ a_secret_is_received). by_playing. Qed.

Theorem a_wake_with_no_action_is_stuck :
  ~ never_stuck (stalled (oneshot Park false) (at_step WakingReceiver)).
Proof.
  apply (gets_stuck_by _
    [calls receiver Recv; steps receiver 1; waits_asleep receiver; does_with sender Send Public]
    sender).
  by_playing.
Qed.

End Oneshot.
