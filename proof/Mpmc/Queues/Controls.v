(** Each clause of each promise fails after one faulty step. The steps before it, and any after it,
    are those of the real machine. *)

From Secrsl Require Import Mpmc.Queues.Examples.

(** Left to itself, Coq would run it lazily, which can take minutes. *)
Local Ltac run_the_machine :=
  match goal with |- ~ _ _ ?s => let computed := eval vm_compute in s in
    replace s with computed by (vm_compute; reflexivity) end.

Local Ltac out_of_order :=
  vm_compute; intros ?; repeat match goal with H : subsequence _ _ |- _ => inversion_clear H end.

(** * Accounts and order *)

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
Proof. out_of_order. Qed.

Definition with_the_newest_sender_first s : state := set_queue Senders (rev (queue s Senders)) s.

(** Here [keeps_the_order] still holds, since the sender that is passed has not been served. *)
Theorem a_refill_from_the_newest_sender_skips_the_oldest :
  let s := after (Some 1) [FastSend 1; BlockingSend 2; BlockingSend 3] in
  let s' := fst (receive Caller 0 (with_the_newest_sender_first s)) in
  keeps_the_order (Some 1) s' /\ ~ serves_senders_in_turn (Some 1) s'.
Proof. split; [vm_compute; repeat constructor|out_of_order]. Qed.

Theorem a_rendezvous_that_takes_from_the_newest_sender_skips_the_oldest :
  let s := after rendezvous [BlockingSend 1; BlockingSend 2] in
  ~ serves_senders_in_turn rendezvous (fst (receive Caller 0 (with_the_newest_sender_first s))).
Proof. out_of_order. Qed.

(** * Closing *)

Theorem a_close_that_drops_the_buffer_loses_messages :
  let s := after two_slots [FastSend 7] in dropped (log (drop_all (close s))) <> dropped (log s).
Proof. vm_compute. discriminate. Qed.

Theorem a_receive_that_looks_for_closing_first_misses_a_message :
  let s := after two_slots [FastSend 7; Close] in
  ~ takes_the_oldest_if_any s (if is_closed s then s else fst (pop Caller s)).
Proof. vm_compute. discriminate. Qed.

Theorem a_channel_that_starts_afresh_is_open_again :
  ~ has_sent_nothing_since (after two_slots [Close]) start.
Proof. now intros [? _]. Qed.

Theorem a_fast_path_that_ignores_closing_sends_after_the_end :
  let s := after two_slots [Close] in ~ has_sent_nothing_since s (push 7 (note (Offered 7) s)).
Proof. now intros ? (_ & ? & _). Qed.

Theorem a_message_that_is_put_back_comes_after_the_end :
  let s := after two_slots [FastSend 7; Close; BlockingReceive] in
  ~ has_sent_nothing_since s (set_buffer [7] s).
Proof. intros ? (_ & _ & Empty). discriminate (Empty eq_refl). Qed.

Theorem a_last_receiver_that_only_closes_leaves_a_message :
  ~ keeps_no_message (close (after two_slots [FastSend 7])).
Proof. now intros [? _]. Qed.

Theorem a_last_receiver_that_forgets_the_buffer_drops_nothing :
  ~ keeps_no_message (set_buffer [] (close (after two_slots [FastSend 7]))).
Proof. now intros [_ ?%Permutation_length]. Qed.

(** * Cancelling, and a rendezvous's [Ok] *)

Theorem a_future_that_is_served_as_a_thread_is_given_a_message :
  let s := after two_slots [PollReceive 0] in
  ~ gives_no_message_to_a_task (serve_thread (Waiter 1 Task 0) [] (push 7 (note (Offered 7) s))).
Proof. intros ? Never. apply (Never (Waiter 1 Task 0) 7); cbv; auto. Qed.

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

(** * Turns *)

Local Ltac out_of_turn :=
  cbv zeta; run_the_machine;
  repeat (rewrite ?Forall_cons_iff; cbn; unfold is_oldest); intuition (discriminate || lia).

Theorem a_future_that_comes_back_at_the_end_is_served_late :
  let s := after two_slots a_lost_reservation in
  let s' := set_queue Futures (queue s Futures ++ [Waiter 1 Task 0]) s in
  ~ Forall (is_in_turn two_slots) (log (perform two_slots s' (TrySend 8 Skip))).
Proof. out_of_turn. Qed.

Definition with_the_newest_thread_first s : state := set_queue Threads (rev (queue s Threads)) s.

Theorem a_send_that_serves_the_newest_thread_is_out_of_turn how :
  let s := with_the_newest_thread_first (after rendezvous [BlockingReceive; BlockingReceive]) in
  ~ Forall (is_in_turn rendezvous) (log (perform rendezvous s (TrySend 7 how))).
Proof. destruct how; out_of_turn. Qed.

(** [attempt_send] would have turned this [Skip] into [Respect]. *)
Theorem a_try_send_that_skips_on_a_buffer_passes_a_future_by :
  let s := note (Offered 7) (after two_slots [PollReceive 0; BlockingReceive]) in
  ~ Forall (is_in_turn two_slots) (log (fst (send two_slots 7 Skip s))).
Proof. out_of_turn. Qed.

(** A send that wakes the oldest stream, without asking who else waits. *)
Definition waking_a_stream_first s : state :=
  let s := push 7 (note (Offered 7) s) in
  match queue s Streams with
  | w :: rest => leave Streams w rest (wake w (has_turn Streams w Respect s))
  | [] => s
  end.

Theorem a_stream_that_is_woken_first_passes_a_thread_by :
  ~ Forall (is_in_turn two_slots)
      (log (waking_a_stream_first (after two_slots [PollStream; BlockingReceive]))).
Proof. out_of_turn. Qed.

Theorem a_stream_that_is_woken_first_passes_a_future_by :
  ~ Forall (is_in_turn two_slots)
      (log (waking_a_stream_first (after two_slots [PollStream; PollReceive 0]))).
Proof. out_of_turn. Qed.

(** * Wake-ups *)

Theorem a_close_that_does_not_dispatch_leaves_a_waiter :
  ~ leaves_nobody_waiting_in_vain rendezvous (set_closed (after rendezvous [BlockingReceive])).
Proof. intros Nobody. discriminate (Nobody eq_refl Threads). Qed.

Theorem a_try_recv_that_withdraws_no_reservation_leaves_one_without_a_message :
  ~ leaves_nobody_waiting_in_vain two_slots
      (fst (pop Caller (after two_slots [PollReceive 0; TrySend 7 Skip]))).
Proof. run_the_machine. intros (_ & Exist & _). cbv in Exist. lia. Qed.

Local Ltac the_first_receiver_waits_in_vain :=
  run_the_machine;
  intros (_ & _ & Waits); destruct (Waits eq_refl _ (or_introl eq_refl)) as [Won|Few];
  [discriminate Won|cbv in Few; lia].

Theorem a_fast_path_that_stays_open_loses_a_wake_up :
  ~ leaves_nobody_waiting_in_vain two_slots (push 7 (after two_slots [BlockingReceive])).
Proof. the_first_receiver_waits_in_vain. Qed.

Theorem a_reservation_that_is_not_passed_on_loses_a_wake_up :
  ~ leaves_nobody_waiting_in_vain two_slots
      (set_queue Reserved [] (after two_slots [PollReceive 0; PollReceive 0; TrySend 7 Skip])).
Proof. the_first_receiver_waits_in_vain. Qed.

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

Theorem a_resume_that_keeps_its_full_batch_makes_no_progress :
  let s := after two_slots a_crowd in let resumed := operate two_slots Resume s in
  owes_resume resumed = true /\ work resumed = work s.
Proof. now vm_compute. Qed.
