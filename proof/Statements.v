(** The theorems about the protocols that ship. [docs/proof.md] says what that rests on.

    [reachable P s] says that some run of [P] comes to the state [s]. A run may have any length, any
    schedule, any calls, any stale reads and any early wake-ups. [history s] is its calls and
    returns, newest first. A message is a level and a payload.

    [A -> B] is "if A, then B", [/\] is "and", and [++] joins lists. The other terms are defined in
    [Model/Machine.v] and in each folder's [Promises.v]. *)

From Secrsl Require Import Model.Secrecy Lock.Promises Channel.Promises Ring.Promises.
From Secrsl Require Lock.Waking Channel.OneshotProof Channel.RelAcqProof Channel.RelCasProof.
From Secrsl Require Ring.Correct.
From Secrsl Require Mpmc.Queues.Order Mpmc.Buffer.Contents Mpmc.Buffer.Chunks Mpmc.Node.Correct.
From Secrsl Require Logic.Adequacy Logic.Shipped Logic.Studies.Gateway.

(** * [SpinLock], [MixedMutex] and [sync::Mutex] *)

Section Locks.
(** [Spin] or [Park]; [Secret] for a [MixedMutex] and [Public] for the others; any [threads]. *)
Context (w : wait) (highest : level) (threads : nat).
Let lock := Lock.Protocol.lock w highest threads.

(** No move is a data race, a read of an empty slot, a use after free, or any other [error]. *)
Theorem a_lock_is_safe : forall s move, reachable lock s -> errors lock s move = [].
Proof. apply Lock.Value.lock_is_safe. Qed.

Theorem a_lock_excludes : forall s t u, reachable lock s ->
  has_guard t (history s) = true -> has_guard u (history s) = true -> t = u.
Proof. apply Lock.Waking.lock_excludes. Qed.

(** Whoever locks, or calls [into_inner], gets the value and the level of the last unlock. *)
Theorem a_lock_is_found_as_it_was_left : forall s t op result got earlier, reachable lock s ->
  history s = Returned t op result (Some got) :: earlier -> got = last_left earlier.
Proof. apply Lock.Value.found_as_left. Qed.

(** Once every unfinished call is asleep, a thread sleeps only if an awake one has the guard. *)
Theorem a_lock_loses_no_wake_up : forall s t, reachable lock s -> at_rest s -> is_asleep s t ->
  exists holder, has_guard holder (history s) = true /\ ~ is_asleep s holder.
Proof. apply Lock.Waking.no_lost_wake_up. Qed.

(** So that no thread can keep the lock from coming to rest by stopping, with a wake-up still owed. *)
Theorem a_lock_is_never_stuck : forall s t, reachable lock s ->
  in_call t (history s) = true -> is_asleep s t \/ can_move lock s t.
Proof. apply Lock.Waking.lock_is_never_stuck. Qed.

(** Take two sets of callers that may react to every access, result, level and public payload, and
    that differ only in their secrets. Those things are then the same in both runs. *)
Theorem a_lock_keeps_secrets : forall callers callers' moves s,
  react_alike callers callers' -> drive lock callers moves = Some s ->
  exists s', drive lock callers' moves = Some s' /\ observed s' = observed s.
Proof. apply safe_keeps_secrets, Lock.Value.lock_is_safe. Qed.

End Locks.

(** * [oneshot], [rel_acq] and [rel_cas] *)

(** [needs_drop] is whether the payload's type has a destructor. *)
Inductive is_a_channel (needs_drop : bool) : kind -> forall {local}, protocol local -> Prop :=
| oneshot w : is_a_channel needs_drop Oneshot (Oneshot.oneshot w needs_drop)
| rel_acq w counter : is_a_channel needs_drop Rendezvous (RelAcq.rel_acq w needs_drop counter)
| rel_cas w : is_a_channel needs_drop Rendezvous (RelCas.rel_cas w needs_drop).

Section Channels.
Context {local} (channel : protocol local) (needs_drop : bool) (kind : kind).
Context (ships : is_a_channel needs_drop kind channel).

Let proved : is_correct kind needs_drop channel.
Proof.
  destruct ships; auto using OneshotProof.oneshot_is_correct, RelAcqProof.rel_acq_is_correct,
    RelCasProof.rel_cas_is_correct.
Qed.

Theorem a_channel_is_safe : forall s move, reachable channel s -> errors channel s move = [].
Proof. apply proved. Qed.

(** What was sent and has not come back is, in order and unchanged, what was received, what was
    dropped, and what is on its way. *)
Theorem a_channel_delivers_once_and_in_order : forall s, reachable channel s ->
  sent (history s) = received (history s) ++ discarded (history s) ++ in_transit s.
Proof. apply proved. Qed.

(** The rest of [delivers]: a failed send returns its own message; a rendezvous's send succeeds only
    once its message is taken; [Disconnected] means that the peer has begun to leave and, to a
    receiver, that nothing remains; a message is dropped only once both ends have, and none leaks. *)
Theorem a_channel_accounts_for_each_message : delivers kind channel.
Proof. apply proved. Qed.

(** No byte of a secret is in the slot when a rendezvous's send returns, when a oneshot hands its
    message to either end, or when the channel is freed. *)
Theorem a_channel_wipes : forall s t event, comes_to channel s t event ->
  must_be_clean kind event = true -> is_clean needs_drop (content_of s Slot) = true.
Proof. apply proved. Qed.

(** If an end sleeps although its peer has left, or has filled or emptied the slot, then the peer is
    awake. Within six moves, and with no new call, it wakes that end or withdraws its message. *)
Theorem a_channel_loses_no_wake_up : forall s t, reachable channel s ->
  t = sender \/ t = receiver -> is_woken_within kind channel 6 s t.
Proof. apply proved. Qed.

(** An end that is in a call is asleep or can move. *)
Theorem a_channel_is_never_stuck : forall s t, reachable channel s ->
  in_call t (history s) = true -> is_asleep s t \/ can_move channel s t.
Proof. apply proved. Qed.

Theorem a_channel_keeps_secrets : keeps_secrets channel.
Proof. apply safe_keeps_secrets, proved. Qed.

End Channels.

(** * [ring] *)

Section Rings.
(** Static or [on_heap], with any number [N] of slots. *)
Context (w : wait) (needs_drop on_heap : bool) (N : Z) (has_a_slot : 0 < N).
Let ring := Ring.Protocol.ring w needs_drop on_heap N.

Theorem a_ring_is_safe : forall s move, reachable ring s -> errors ring s move = [].
Proof. now apply Ring.Correct.ring_is_safe. Qed.

(** What was received, and then what was dropped, is the start of what was sent. *)
Theorem a_ring_delivers_once_and_in_order : forall s, reachable ring s -> exists on_the_way,
  sent (history s) = received (history s) ++ discarded (history s) ++ on_the_way.
Proof. now apply Ring.Correct.ring_delivers_each_message. Qed.

(** The rest of [ring_delivers]: once both ends are gone, nothing is on the way; a failed send
    returns its own message; [Disconnected] and dropped messages are as for the other channels. *)
Theorem a_ring_accounts_for_each_message : ring_delivers on_heap ring.
Proof. now apply Ring.Correct.ring_delivers_each_message. Qed.

(** When a receive returns, no slot has the bytes of a secret that has left it. When the ring is
    freed, or both ends are gone, no slot has any secret. *)
Theorem a_ring_wipes : wipes_as_it_receives needs_drop ring /\ wipes_as_it_drains needs_drop N ring.
Proof. now apply Ring.Correct.ring_wipes. Qed.

(** Once every unfinished call is asleep, a sleeper's peer is still there, and the ring is empty for
    a receiver or full for a sender. *)
Theorem a_ring_loses_no_wake_up : forall s t, reachable ring s -> t = sender \/ t = receiver ->
  at_rest s -> is_asleep s t -> has_to_wait N s t.
Proof. now apply Ring.Correct.ring_loses_no_wake_up. Qed.

(** The same for a task. A poll that was pending left a waker. Either the sender has taken it, to
    wake it, or the ring is empty and the sender is still there. *)
Theorem a_ring_takes_a_pending_tasks_waker : forall s, reachable ring s ->
  at_rest s -> is_pending (history s) = true ->
  exists cell, waker_left (trace s) = Some cell /\
               (newest s (WakerOf cell) = 0 \/ has_to_wait N s receiver).
Proof. now apply Ring.Correct.ring_wakes_a_pending_task. Qed.

(** So that those two say something of every run: an end that is in a call is asleep or can move. *)
Theorem a_ring_is_never_stuck : forall s t, reachable ring s ->
  in_call t (history s) = true -> is_asleep s t \/ can_move ring s t.
Proof. now apply Ring.Correct.ring_is_never_stuck. Qed.

Theorem a_ring_keeps_secrets : keeps_secrets ring.
Proof. now apply Ring.Correct.ring_keeps_secrets. Qed.

End Rings.

(** * [mpmc], in three parts. That they work together is not proved. *)

(** ** The wait queues, after any [operations] at any [capacity]. [None] is unbounded. *)
Module MpmcQueues.
Import Mpmc.Queues.Order.
Local Open Scope nat_scope.

Section Queues.
Context (capacity : option nat) (operations : list operation).
Let s := after capacity operations.

(** Each message is in one place: it was sent, has come back, or waits with its sender. And each that
    was sent has been received, has been dropped with the last receiver, or is in the buffer. *)
Theorem mpmc_accounts_for_each_message :
  Permutation (offered (log s))
              (sent (log s) ++ came_back (log s) ++ map message_of (queue s Senders)) /\
  Permutation (sent (log s)) (received (log s) ++ dropped (log s) ++ buffer s).
Proof. apply each_message_is_accounted_for. Qed.

(** Messages are received in the order in which their sends took their first step. The exception is
    in a rendezvous, where a send that finds a thread waiting may pass senders that wait already. *)
Theorem mpmc_keeps_the_order :
  subsequence ((if has_buffer capacity then received else received_after_waiting) (log s))
              (offered (log s)).
Proof. apply the_order_is_kept. Qed.

(** With the same exception, no message in the buffer or with a waiting sender is older than one that
    has been received or dropped, and none with a sender is older than one in the buffer. So no sender
    is passed over. [live] leaves out the selects that have been won, which send nothing more. *)
Theorem mpmc_serves_senders_in_turn :
  subsequence ((if has_buffer capacity then received else received_after_waiting) (log s) ++
               dropped (log s) ++ buffer s ++ live (selected s) (queue s Senders))
              (offered (log s)).
Proof. apply senders_are_served_in_turn. Qed.

(** A closed channel stays closed and sends nothing more, so once its buffer is empty it stays so. *)
Theorem mpmc_closes_for_good : is_closed s = true -> forall later,
  let s' := fold_left (perform capacity) later s in
  is_closed s' = true /\ sent (log s') = sent (log s) /\ (buffer s = [] -> buffer s' = []).
Proof. intros Closed later. now apply closing_is_final. Qed.

(** A receive on a closed channel takes the buffer's oldest message, and so fails only if there is
    none. By the theorem above, none comes later. *)
Theorem mpmc_disconnects_after_the_last_message : forall op,
  is_closed s = true -> may_give_disconnected op = true ->
  taken_by_callers (log (perform capacity s op)) = taken_by_callers (log s) ++ firstn 1 (buffer s).
Proof. intros op. apply a_closed_receive_takes_the_oldest. Qed.

Theorem mpmc_drops_only_with_the_last_receiver : forall op, op <> DropLastReceiver ->
  dropped (log (perform capacity s op)) = dropped (log s).
Proof. apply only_the_last_receiver_drops. Qed.

(** This holds whatever operations follow the drop. *)
Theorem mpmc_keeps_nothing_after_the_last_receiver : In DropLastReceiver operations ->
  buffer s = [] /\ Permutation (sent (log s)) (received (log s) ++ dropped (log s)).
Proof. apply the_last_receiver_leaves_nothing. Qed.

Theorem a_rendezvous_has_delivered_what_it_has_sent :
  capacity = Some 0 -> Permutation (sent (log s)) (received (log s)).
Proof. apply a_rendezvous_delivers. Qed.

(** No future or stream is given a message while it waits, and no cancellation takes one. *)
Theorem a_cancelled_receive_takes_nothing : gives_no_message_to_a_task s /\ forall id ticket,
  taken_by_callers (log (perform capacity s (Cancel id ticket))) = taken_by_callers (log s).
Proof. split; [apply no_task_is_given_a_message|apply a_cancel_takes_nothing]. Qed.

(** The thread or future that is served has the oldest ticket of all that wait, and a stream is woken
    only if none waits. The exception is a send with [Skip] on a rendezvous, such as a [try_send],
    which passes futures by. *)
Theorem mpmc_serves_receivers_in_turn : Forall (is_in_turn capacity) (log s).
Proof. apply turns_are_kept. Qed.

(** No sender waits while there is room, and each reservation has a message. Unless a [Resume] is owed,
    no receiver waits while there is an unreserved message for it, and nobody waits on a closed channel. *)
Theorem mpmc_leaves_nobody_waiting_in_vain : leaves_nobody_waiting_in_vain capacity s.
Proof. apply nobody_waits_in_vain. Qed.

(** A waiter that leaves its queue is woken, unless it left by itself, or was woken earlier: a select
    that has been won, or a future with a reservation. This is about those who waited before [op]. A
    sender that joins and is served within [op] is its caller, and is awake. *)
Theorem mpmc_wakes_whoever_leaves_a_queue : forall op,
  wakes_whoever_leaves op s (perform capacity s op).
Proof. apply whoever_leaves_is_woken. Qed.

(** No batch of wake-ups overflows, and a [Resume] that owes another has lessened the [work] left. *)
Theorem mpmc_finishes_its_batches : batch s <= BATCH /\
  let resumed := perform capacity s Resume in owes_resume resumed = true -> work resumed < work s.
Proof. split; [apply the_batch_fits|apply resuming_ends]. Qed.

End Queues.
End MpmcQueues.

(** ** The buffer, between the holder of its tail's lock and the holder of its head's *)
Module MpmcBuffer.
Import Mpmc.Buffer.Contents Mpmc.Buffer.Chunks.

Section Buffers.
(** Its counts wrap at any [modulus], and an unbounded buffer's chunks have any [lengths]. *)
Context (capacity : option Z) (modulus : Z) (lengths : list Z).
Context (has_a_slot : forall slots, capacity = Some slots -> 0 < slots).
Context (chunks_have_slots : forall len, In len lengths -> 0 < len).
Let P := buffer capacity modulus lengths.
Let unbounded := buffer None modulus lengths.

(** A chunk's free is a write to each of its cells, so it races no access either. *)
Theorem a_buffer_is_safe : forall s move, reachable P s -> errors P s move = [].
Proof. now apply buffer_is_safe. Qed.

Theorem a_buffer_keeps_the_order : forall s, reachable P s -> forall n m,
  nth_error (received (history s)) n = Some m -> nth_error (sent (history s)) n = Some m.
Proof. now apply buffer_keeps_the_order. Qed.

(** A slot has the bytes of a message that has left only while the head is about to wipe it. *)
Theorem a_buffer_zeroes_each_slot : forall s, reachable P s -> forall slot m,
  content_of s slot = Residue m -> stage_of (local_of s receiver) = Wiping.
Proof. now apply buffer_zeroes_its_slots. Qed.

(** Neither side follows a null link, leaves its chunk, or touches a chunk that has been freed. *)
Theorem a_buffer_uses_only_live_chunks : forall s, reachable unbounded s ->
  stays_within_its_chunks s /\ avoids_freed_chunks unbounded s.
Proof.
  split; [eapply buffer_stays_within_its_chunks|eapply buffer_avoids_freed_chunks]; eassumption.
Qed.

End Buffers.
End MpmcBuffer.

(** ** Handing a wait node back, among any number of [threads] *)
Module MpmcNode.
Import Mpmc.Node.Correct.

Section Nodes.
Context (may_sleep : bool) (threads : nat).
Let P := node may_sleep threads.

(** The node's free is a write to its memory, so it races no access either. *)
Theorem a_node_is_safe : forall s move, reachable P s -> errors P s move = [].
Proof. apply node_is_safe. Qed.

(** Once its owner has it back, nobody else touches it. Once it is freed, nobody does. *)
Theorem a_node_is_left_to_its_owner : forall s, reachable P s -> leaves_the_node_alone P s.
Proof. apply node_is_left_alone. Qed.

(** Its owner sleeps on a completed node only while a thread that is awake owes it a wake-up. *)
Theorem a_node_loses_no_wake_up : forall s, reachable P s -> wakes_the_owner s.
Proof. apply node_wakes_its_owner. Qed.

(** A thread that is awake can move, so one that owes a wake-up does not stop short of it. *)
Theorem a_node_is_never_stuck : forall s t, reachable P s -> (t < threads)%nat ->
  is_asleep s t \/ can_move P s t.
Proof. apply node_is_never_stuck. Qed.

End Nodes.
End MpmcNode.

(** * The paper's logic

    [docs/logic.md] explains the notation and lists where it departs from the paper's. The rules are
    in [Logic/Rules.v], and the programs in [Logic/Studies/]. *)

Module SecRSL.
Import Logic.Adequacy Logic.Shipped Studies.MessagePassing Studies.Spinlock Studies.MixedMutex.
Import Studies.RelAcqChannel Studies.RelCasChannel Studies.Gateway.

(** Under any schedule, neither run has a [fault]: a data race, an uninitialised read, or an access
    to what is not allocated. The runs are ordered alike, and cannot be told apart. *)
Theorem adequacy : forall E E' Q, {{ emp }} E ≈ E' {{ Q }} -> forall schedule,
  match execute E schedule, execute E' schedule with
  | Some h, Some h' =>
      faults h = [] /\ faults h' = [] /\ memory_in h = memory_in h' /\
      location_safety h h' /\ low_safety h h'
  | None, None => True
  | _, _ => False
  end.
Proof. exact Adequacy.adequacy. Qed.

Theorem message_passing : forall x x', {{ Low x x' }} MP1 x ≈ MP1 x' {{ fun _ _ => emp }}.
Proof. exact MP1_spec. Qed.

(** A lock whose [J] owns no one fixed location guards [J ∗ Owns x] instead. For such a [J],
    [IsLock x J] is false, so the triples about it say nothing. *)
Theorem spinlock : forall J,
  (forall l, J ⊢ Owns l -> {{ J }} new_lock {{ public: x, IsLock x J }}) /\
  {{ J }} new_lock {{ public: x, IsLock x (J ∗ Owns x) }} /\
  forall x,
  {{ IsLock x J }} lock x {{ fun _ _ => J ∗ IsLock x J }} /\
  {{ J ∗ IsLock x J }} unlock x {{ fun _ _ => IsLock x J }} /\
  IsLock x J ⊣⊢ IsLock x J ∗ IsLock x J.
Proof.
  intros J. split; [apply new_lock_spec|].
  auto using new_lock_for_anything, lock_spec, unlock_spec, IsLock_splits.
Qed.

(** The paper's [new_MSM] and [new_channel] are inline: their addresses are in scope in the [rest]
    of the program, and their postcondition is its precondition. *)
Theorem mixed_sensitivity_mutex :
  (forall P rest rest' Q,
     (forall a b, {{ LockMSM a b ∗ IsHigh b ∗ P }} rest a b ≈ rest' a b {{ Q }}) ->
     {{ P }} new_MSM rest ≈ new_MSM rest' {{ Q }}) /\
  forall a b,
  LockMSM a b ⊣⊢ LockMSM a b ∗ LockMSM a b /\
  {{ LockMSM a b ∗ ClassLow b }} unlock_MSM_L a {{ fun _ _ => LockMSM a b }} /\
  {{ LockMSM a b ∗ ClassHigh b }} unlock_MSM_H a {{ fun _ _ => LockMSM a b }} /\
  {{ LockMSM a b }} lock_MSM a
  {{ public: y, LockMSM a b ∗ if y =? 1 then ClassLow b else ClassHigh b }}.
Proof.
  split; [exact new_MSM_spec|].
  auto using LockMSM_splits, unlock_MSM_L_spec, unlock_MSM_H_spec, lock_MSM_spec.
Qed.

Theorem release_acquire_channel :
  (forall P rest rest' Q,
     (forall a b c, {{ Sender a b 0 ∗ Recver a b c 0 ∗ P }} rest a b c ≈ rest' a b c {{ Q }}) ->
     {{ P }} new_channel rest ≈ new_channel rest' {{ Q }}) /\
  (forall a b n v v' (is_high : bool),
     {{ Sender a b n ∗ if is_high then emp else Low v v' }}
       send a b v is_high ≈ send a b v' is_high
     {{ fun _ _ => Sender a b (n + 3) }}) /\
  (forall a b c d n,
     {{ Recver a b c n ∗ IsHigh d ∗ ClassHigh d }}
       recv a b c d
     {{ public: y, Recver a b c (n + 3) ∗ (if y =? 1 then ClassLow d else ClassHigh d) ∗
                   ⌜y = 1 \/ y = 2⌝ }}).
Proof. exact (conj new_channel_spec (conj send_spec recv_spec)). Qed.

Theorem release_cas_channel :
  (forall P rest rest' Q,
     (forall a b, {{ SenderCAS a b ∗ RecverCAS a b ∗ P }} rest a b ≈ rest' a b {{ Q }}) ->
     {{ P }} new_channel_CAS rest ≈ new_channel_CAS rest' {{ Q }}) /\
  (forall a b v v' (is_high : bool),
     {{ SenderCAS a b ∗ if is_high then emp else Low v v' }}
       send_CAS a b v is_high ≈ send_CAS a b v' is_high
     {{ fun _ _ => SenderCAS a b }}) /\
  (forall a b d,
     {{ RecverCAS a b ∗ IsHigh d ∗ ClassHigh d }}
       recv_CAS a b d
     {{ public: y, RecverCAS a b ∗ (if y =? 1 then ClassLow d else ClassHigh d) ∗
                   ⌜y = 1 \/ y = 2⌝ }}).
Proof. exact (conj new_channel_CAS_spec (conj send_CAS_spec recv_CAS_spec)). Qed.

(** With any cipher, any two keys, and records that differ only in their secret texts. [secure] is
    adequacy's conclusion. *)
Theorem the_gateway_is_secure : forall seal key key' records records',
  Forall2 look_alike records records' ->
  secure (gateway seal key records) (gateway seal key' records').
Proof. intros. now eapply Adequacy.adequacy, gateway_spec. Qed.

(** Within the bounds in [Logic/Shipped.v], and but for the departures that it lists. *)
Theorem the_case_studies_make_the_protocols_accesses :
  MP1_ships && spinlock_ships && mixed_mutex_ships && rel_acq_ships && rel_cas_ships = true.
Proof. exact case_studies_ship. Qed.

End SecRSL.
