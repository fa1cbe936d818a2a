(** Good runs meet each premise of the wait queues' theorems, and show why each exception is there. *)

From Secrsl Require Export Mpmc.Queues.Promises.

Definition rendezvous : option nat := Some 0.
Definition two_slots : option nat := Some 2.

Definition a_crowd : list operation := repeat PollStream 5 ++ [TrySend 7 Skip].

(** The future with ticket 1 loses its reservation to a [try_recv], while ticket 2 waits. *)
Definition a_lost_reservation : list operation :=
  [PollReceive 0; PollReceive 0; TrySend 7 Skip; TryReceive Skip].

(** The queue and the ticket of each receiver that has had a turn, oldest first. *)
Definition turns_taken s : list (queue_id * nat * turns) :=
  flat_map (fun e => match e with HasTurn id w how _ _ => [(id, ticket w, how)] | _ => [] end)
           (rev (log s)).

(** * Good runs *)

Theorem a_crowd_is_woken_in_two_batches :
  let s := after two_slots a_crowd in let s' := perform two_slots s Resume in
  (map ticket (woken s), owes_resume s, map ticket (woken s'), owes_resume s') = ([3; 2; 1], true,
    [5; 4], false).
Proof. vm_compute. reflexivity. Qed.

Theorem a_cancelled_future_passes_its_reservation_on :
  let s := after rendezvous [PollReceive 0; BlockingReceive; BlockingSend 7; Cancel Reserved 1] in
  In (Received (Waiting (Waiter 2 Thread 0)) 7) (log s) /\ sent (log s) = [7].
Proof. vm_compute. auto 6. Qed.

Theorem messages_are_received_or_come_back_or_are_dropped :
  let s := after (Some 1) [FastSend 1; BlockingSend 2; PollSend 3; TryReceive Skip;
    DropLastReceiver] in
  (received (log s), dropped (log s), came_back (log s)) = ([1], [2], [3]).
Proof. vm_compute. reflexivity. Qed.

Theorem an_unbounded_channel_keeps_the_order :
  received (log (after None [FastSend 1; BlockingSend 2; PollSend 3; FastReceive; BlockingReceive]))
      = [1; 2].
Proof. vm_compute. reflexivity. Qed.

Theorem a_select_that_is_won_elsewhere_sends_nothing :
  let s := after rendezvous [Register 0 [1] 0; BlockingSend 2; SelectedElsewhere 0;
    TryReceive Skip] in
  (received (log s), came_back (log s)) = ([2], [1]).
Proof. vm_compute. reflexivity. Qed.

Theorem a_thread_and_a_future_have_their_turns_before_an_older_stream :
  turns_taken (after two_slots [PollStream; BlockingReceive; PollReceive 0;
                                TrySend 1 Skip; TrySend 2 Skip; TrySend 3 Skip]) =
  [(Threads, 2, Respect); (Futures, 3, Respect); (Streams, 1, Respect)].
Proof. vm_compute. reflexivity. Qed.

Theorem a_future_that_comes_back_keeps_its_turn :
  turns_taken (after two_slots (a_lost_reservation ++ [PollReceive 1; TrySend 8 Skip])) =
  [(Futures, 1, Respect); (Futures, 1, Respect)].
Proof. vm_compute. reflexivity. Qed.

Theorem a_free_slot_goes_to_the_oldest_sender :
  let s := after (Some 1) [FastSend 1; BlockingSend 2; PollSend 3; TryReceive Skip] in
  (received (log s), buffer s, live (selected s) (queue s Senders)) = ([1], [2], [3]).
Proof. vm_compute. reflexivity. Qed.

Theorem a_rendezvous_takes_from_the_oldest_sender :
  let s := after rendezvous [BlockingSend 1; PollSend 2; BlockingReceive] in
  (received_after_waiting (log s), live (selected s) (queue s Senders)) = ([1], [2]).
Proof. vm_compute. reflexivity. Qed.

Theorem a_close_wakes_those_who_wait :
  let s := after rendezvous [BlockingReceive; PollReceive 0; PollStream; PollClosed; Close] in
  (is_closed s, owes_resume s, map ticket (woken s)) = (true, false, [4; 3; 2; 1]).
Proof. vm_compute. reflexivity. Qed.

Theorem a_resume_may_owe_another :
  let s := after two_slots (repeat PollStream 3 ++ a_crowd) in
  let resumed := perform two_slots s Resume in
  (owes_resume resumed, work s, work resumed) = (true, 6, 3).
Proof. vm_compute. reflexivity. Qed.

Theorem a_closed_channel_gives_what_it_has_and_takes_no_more :
  let s := after two_slots [FastSend 1; FastSend 2; Close; BlockingReceive; BlockingSend 3;
                            PollStream; TryReceive Skip] in
  (is_closed s, taken_by_callers (log s), came_back (log s)) = (true, [1; 2], [3]).
Proof. vm_compute. reflexivity. Qed.

Theorem the_last_receiver_drops_the_buffer_for_good :
  let s := after two_slots [FastSend 1; FastSend 2; DropLastReceiver; FastSend 3; PollSend 4] in
  (dropped (log s), buffer s, came_back (log s)) = ([1; 2], [], [3; 4]).
Proof. vm_compute. reflexivity. Qed.

(** * The exceptions in the promises are needed *)

Theorem a_try_send_on_a_rendezvous_passes_a_future_by :
  turns_taken (after rendezvous [PollReceive 0; BlockingReceive; TrySend 7 Skip]) =
  [(Threads, 2, Skip)].
Proof. vm_compute. reflexivity. Qed.

Theorem a_future_loses_its_reservation_when_its_sender_gives_up :
  let s := after rendezvous [PollReceive 0; BlockingSend 7] in
  let s' := perform rendezvous s (Cancel Senders 2) in
  (reservations s, reservations s', waiting_receivers s') = (1, 0, []).
Proof. vm_compute. reflexivity. Qed.

Theorem a_select_may_face_its_own_send :
  let s := after rendezvous [Register 0 [7] 1] in
  (length (queue s Threads), available s, reservations s) = (1, 1, 0).
Proof. vm_compute. reflexivity. Qed.

Theorem in_a_rendezvous_a_send_may_pass_one_that_waits_for_a_future :
  received (log (after rendezvous
    [PollReceive 0; BlockingSend 1; BlockingReceive; BlockingSend 2; PollEnqueued Reserved 1])) =
        [2; 1].
Proof. vm_compute. reflexivity. Qed.
