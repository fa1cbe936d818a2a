(** Good runs of the ring, so that no promise is kept by doing nothing. *)

From Secrsl Require Import Ring.Cues.

Definition secret : message := Message Secret 42.
Definition public : message := Message Public 7.

(** Five messages go round three slots. Whichever end leaves last drops three of them, in order. *)
Theorem a_ring_wraps_and_drains w on_heap first : first = sender \/ first = receiver ->
  exists s, reachable (ring w false on_heap 3) s /\
    both_have_returned s = true /\ is_freed s = on_heap /\
    received (history s) = [secret; public] /\ discarded (history s) = [public; secret; secret].
Proof.
  intros First.
  apply (exists_by _ [sends Secret; sends Public; receives; receives;
                      sends Public; sends Secret; sends Secret; both_leave first]).
  destruct First as [-> | ->], w, on_heap; by_playing.
Qed.

Theorem a_full_ring_refuses_a_message w :
  exists s, reachable (ring w false true 1) s /\
    hd_error (history s) = Some (Returned sender TrySend WouldBlock (Some secret)) /\
    sent (history s) = [public].
Proof.
  apply (exists_by _ [sends Public; does_with sender TrySend Secret]). destruct w; by_playing.
Qed.

Theorem the_last_message_comes_before_the_disconnection w :
  exists s, reachable (ring w false true 2) s /\
    hd_error (history s) = Some (Returned receiver Recv Disconnected None) /\
    received (history s) = [secret] /\ content_of s (SlotOf 0) = Blank.
Proof.
  apply (exists_by _ [sends Secret; does sender Drop; receives; receives]). destruct w; by_playing.
Qed.

Definition the_receiver_sleeps : list (cue local) := [calls receiver Recv; goes_to_sleep receiver].
Definition the_sender_sleeps : list (cue local) :=
  [sends Public; gives sender Send Secret; goes_to_sleep sender].

Theorem either_end_can_sleep t : t = sender \/ t = receiver ->
  exists s, reachable (ring Park false true 1) s /\ at_rest s /\ is_asleep s t.
Proof.
  intros [-> | ->]; [apply (exists_by _ the_sender_sleeps)|apply (exists_by _ the_receiver_sleeps)];
    by_playing_to_rest.
Qed.

Theorem a_receive_wakes_the_sender :
  exists s, reachable (ring Park false true 1) s /\
    received (history s) = [public; secret] /\ ~ In (sender, WakesEarly) (trace s).
Proof.
  apply (exists_by _ (the_sender_sleeps ++ [receives; returns sender; receives])). by_playing.
Qed.

Theorem a_send_takes_the_waker_that_a_poll_left :
  exists s, reachable (ring Park false false 1) s /\
    at_rest s /\ is_pending (history s) = true /\ In (sender, Numbers (WakerOf false) 0) (trace s).
Proof. apply (exists_by _ [does receiver Poll; sends Secret]). by_playing_to_rest. Qed.

Theorem a_dropped_receiver_takes_its_waker_back :
  exists s, reachable (ring Park false false 1) s /\ has_dropped sender (history s) = false /\
    In (receiver, Numbers (WakerOf false) 1) (trace s) /\ newest s (WakerOf false) = 0.
Proof. apply (exists_by _ [does receiver Poll; unwatches_and_leaves]). by_playing. Qed.
