(** Each promise fails for a machine with one fault, and good runs meet each premise. *)

From Secrsl Require Import Mpmc.Queues.Accounts.

Definition rendezvous : option nat := Some 0.
Definition two_slots : option nat := Some 2.

(** * Controls: each ends a good run with one faulty operation *)

Theorem a_sender_that_is_forgotten_loses_its_message :
  ~ accounts_for_each_message (set_queue Senders [] (after rendezvous [BlockingSend 7])).
Proof. now intros [?%Permutation_length _]. Qed.

Theorem a_pop_that_leaves_the_message_doubles_it :
  ~ accounts_for_each_message (note (Received Caller 7) (after two_slots [FastSend 7])).
Proof. now intros [_ ?%Permutation_length]. Qed.

(** The receive leaves its slot free, and does not give it to the sender that waits. *)
Definition without_a_refill : state :=
  fst (pop Caller (after (Some 1) [FastSend 1; BlockingSend 2])).

Theorem without_a_refill_a_sender_waits_in_vain :
  ~ leaves_nobody_waiting_in_vain (Some 1) without_a_refill.
Proof. intros [Wait _]. now apply Forall_inv in Wait. Qed.

Theorem without_a_refill_a_newcomer_overtakes :
  ~ keeps_the_order (Some 1) (fold_left (perform (Some 1)) [TrySend 3 Skip; TryReceive Skip;
    FastReceive] without_a_refill).
Proof.
  vm_compute. intros Order. repeat match goal with H : subsequence _ _ |- _ => inversion H; clear H;
    subst end.
Qed.

Theorem a_future_that_waits_as_a_thread_is_given_a_message :
  ~ gives_no_message_to_a_task (perform rendezvous (join Threads Task 0 0 start) (TrySend 7 Skip)).
Proof. intros Never. apply (Never (Waiter 1 Task 0) 7); cbv; auto. Qed.

Theorem a_cancel_that_uses_its_reservation_takes_a_message :
  let s := after rendezvous [PollReceive 0; BlockingSend 7] in
  taken_by_callers (log (perform rendezvous s (PollEnqueued Reserved 1))) <> taken_by_callers (log s).
Proof. vm_compute. discriminate. Qed.

Theorem a_send_that_gives_ok_as_it_joins_has_not_delivered :
  let s := note (Sent 7) (after rendezvous [PollReceive 0; BlockingSend 7]) in
  ~ Permutation (sent (log s)) (received (log s)).
Proof. vm_compute. now intros ?%Permutation_length. Qed.

Theorem a_future_that_comes_back_at_the_end_is_served_late :
  let s := set_queue Futures [Waiter 2 Task 0; Waiter 1 Task 0] start in
  ~ Forall (is_in_turn two_slots) (log (perform two_slots s (TrySend 7 Skip))).
Proof. intros ? [_ ?%Forall_inv_tail%Forall_inv]%Forall_inv. cbn in *. lia. Qed.

Local Ltac the_first_receiver_waits_in_vain :=
  match goal with |- ~ _ _ ?s => let computed := eval vm_compute in s in
    replace s with computed by (vm_compute; reflexivity) end;
  intros (_ & _ & Waits); destruct (Waits eq_refl _ (or_introl eq_refl)) as [Won|Few];
  [discriminate Won|cbv in Few; lia].

Theorem a_fast_path_that_stays_open_loses_a_wake_up :
  ~ leaves_nobody_waiting_in_vain two_slots (push 7 (after two_slots [BlockingReceive])).
Proof. the_first_receiver_waits_in_vain. Qed.

Theorem a_reservation_that_is_not_passed_on_loses_a_wake_up :
  ~ leaves_nobody_waiting_in_vain two_slots
      (set_queue Reserved [] (after two_slots [PollReceive 0; PollReceive 0; TrySend 7 Skip])).
Proof. the_first_receiver_waits_in_vain. Qed.

Definition a_crowd : list operation := repeat PollStream 5 ++ [TrySend 7 Skip].

Theorem a_batch_that_is_not_resumed_loses_a_wake_up :
  ~ leaves_nobody_waiting_in_vain two_slots (set_owes_resume false (after two_slots a_crowd)).
Proof. the_first_receiver_waits_in_vain. Qed.

Theorem a_close_that_only_empties_the_queues_wakes_nobody :
  let s := after rendezvous [BlockingReceive] in
  ~ wakes_whoever_leaves Close s (set_queue Threads [] (set_closed (begin s))).
Proof.
  intros ? Woken. destruct (Woken Threads (Waiter 1 Thread 0)) as [|[|[|[|]]]]; try easy. now left.
Qed.

Theorem serving_without_asking_for_room_overflows_the_batch :
  let serve s := match serve_next s with Some next => next | None => s end in
  BATCH < batch (serve (serve (after two_slots a_crowd))).
Proof. vm_compute. lia. Qed.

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

(** * The exceptions in the promises are needed *)

Theorem a_select_may_face_its_own_send :
  let s := after rendezvous [Register 0 [7] 1] in
  (length (queue s Threads), available s, reservations s) = (1, 1, 0).
Proof. vm_compute. reflexivity. Qed.

Theorem in_a_rendezvous_a_send_may_pass_one_that_waits_for_a_future :
  received (log (after rendezvous
    [PollReceive 0; BlockingSend 1; BlockingReceive; BlockingSend 2; PollEnqueued Reserved 1])) =
        [2; 1].
Proof. vm_compute. reflexivity. Qed.
