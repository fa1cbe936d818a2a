(** Good runs of each channel, so that no promise is kept by doing nothing. *)

From Secrsl Require Import Channel.Faults Channel.RelAcq Channel.RelCas Channel.Oneshot.

Definition secret : message := Message Secret 42.
Definition public : message := Message Public 7.

Definition handed_back (h : list entry) : list message :=
  flat_map (fun e => match e with Returned sender _ _ m => listed m | _ => [] end) (rev h).

(** Some run ends with both ends gone, the memory freed, and its messages in these places. *)
Definition can_end {local} (P : protocol local) (delivered back dropped : list message) : Prop :=
  exists s, reachable P s /\
    has_halted P s sender /\ has_halted P s receiver /\ is_freed s = true /\
    received (history s) = delivered /\ handed_back (history s) = back /\
    discarded (history s) = dropped.

(** Some run has [t] asleep though it is ready, so the premise of [loses_no_wake_up] can be met. *)
Definition can_be_owed_a_wake_up {local} c (P : protocol local) t : Prop :=
  exists s, reachable P s /\ is_asleep s t /\ is_ready c s t.

Section Scripts.
Context {local : Type}.

Definition round k : cue local := in_turn [offers Send k; does receiver Recv; returns sender].
Definition both_leave : cue local := in_turn [does sender Drop; does receiver Drop].

Definition two_rounds_and_a_refusal : list (cue local) :=
  [round Secret; round Public; does receiver Drop; does_with sender Send Secret; does sender Drop].

Definition a_message_finds_a_sleeper : list (cue local) :=
  [calls receiver Recv; waits_asleep receiver; offers Send Public].

Definition an_acknowledgement_finds_a_sleeper : list (cue local) :=
  [offers Send Public; waits_asleep sender; calls receiver Recv;
   runs_until receiver (fun e _ => match e with Takes _ => true | _ => false end)].

End Scripts.

(** The counter wraps in the first round. *)
Theorem rel_acq_delivers_and_refuses w :
  can_end (rel_acq w false (2 ^ 32 - 2)) [secret; public] [secret] [].
Proof. apply (exists_by _ two_rounds_and_a_refusal). destruct w; by_playing. Qed.

Theorem rel_acq_drops_an_unread_message w : can_end (rel_acq w false 0) [] [] [secret].
Proof. apply (exists_by _ [does_with sender Post Secret; both_leave]). destruct w; by_playing. Qed.

Theorem rel_acq_has_sleepers :
  can_be_owed_a_wake_up Rendezvous (rel_acq Park false 0) receiver /\
  can_be_owed_a_wake_up Rendezvous (rel_acq Park false 0) sender.
Proof.
  split; [apply (exists_by _ a_message_finds_a_sleeper)
         |apply (exists_by _ an_acknowledgement_finds_a_sleeper)]; by_playing.
Qed.

Theorem rel_cas_delivers_and_refuses w : can_end (rel_cas w false) [secret; public] [secret] [].
Proof. apply (exists_by _ two_rounds_and_a_refusal). destruct w; by_playing. Qed.

Theorem rel_cas_goes_on_after_a_timeout : can_end (rel_cas Park false) [public] [secret] [].
Proof.
  apply (exists_by _
    [offers SendUntil Secret; finds_it_must_wait sender; times_out sender; returns sender;
     round Public; both_leave]).
  by_playing.
Qed.

Theorem rel_cas_has_sleepers :
  can_be_owed_a_wake_up Rendezvous (rel_cas Park false) receiver /\
  can_be_owed_a_wake_up Rendezvous (rel_cas Park false) sender.
Proof.
  split; [apply (exists_by _ a_message_finds_a_sleeper)
         |apply (exists_by _ an_acknowledgement_finds_a_sleeper)]; by_playing.
Qed.

Theorem oneshot_delivers w : can_end (oneshot w false) [secret] [] [].
Proof. apply (exists_by _ [round Secret]). destruct w; by_playing. Qed.

Theorem oneshot_refuses w : can_end (oneshot w false) [] [secret] [].
Proof.
  apply (exists_by _ [does receiver Drop; does_with sender Send Secret]). destruct w; by_playing.
Qed.

Theorem oneshot_drops_an_unread_message w : can_end (oneshot w false) [] [] [secret].
Proof.
  apply (exists_by _ [does_with sender Send Secret; does receiver Drop]). destruct w; by_playing.
Qed.

Theorem oneshot_has_a_sleeper : can_be_owed_a_wake_up Oneshot (oneshot Park false) receiver.
Proof.
  apply (exists_by _
    [calls receiver Recv; steps receiver 1; waits_asleep receiver; offers Send Public]).
  by_playing.
Qed.
