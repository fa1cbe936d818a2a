(** [mpmc/state.rs]: the state machine that decides who is served, with the Rust's names.

    One [operation] is one hold of the channel's locks, or of one side's lock on the fast path. The
    locks make them happen one after another, so the model has no threads: any waiter may make any
    operation at any time. A message is a number, and a queue is a list, oldest first. *)

From Coq Require Export Arith List Bool Lia.
Export ListNotations.

Notation message := nat (only parsing).

Inductive queue_id := Senders | Threads | Futures | Reserved | Streams | Closing.
Scheme Equality for queue_id.

Inductive kind := Thread | Task | Select (id : nat).
Inductive turns := Respect | Skip.

(** Only a sender's [message_of] means anything. *)
Record waiter := Waiter { ticket : nat; kind_of : kind; message_of : message }.

(** Whoever makes the operation, or a waiter whose node is given the message. *)
Inductive receiver := Caller | Waiting (w : waiter).

Inductive event :=
| Offered (m : message)                  (* a send begins *)
| Sent (m : message)                     (* its place is emptied, so it will give [Ok] *)
| CameBack (m : message)                 (* it ends with the message still in its place *)
| Received (r : receiver) (m : message)  (* from the buffer, or from a waiting sender *)
| Passed (w : waiter) (m : message)      (* received straight from a send that has not waited *)
| Dropped (m : message)
  (* [w] gets a message, a reservation or a stream's wake-up, while these receivers wait. *)
| HasTurn (id : queue_id) (w : waiter) (how : turns) (threads futures : list waiter).

Record state := State {
  queue : queue_id -> list waiter;
  buffer : list message;
  is_closed : bool;
  last_ticket : nat;
  selected : list nat;   (* the selects that have been won, here or on another channel *)
  asleep : list nat;     (* the tickets of the threads that need a system call to wake them *)
  woken : list waiter;   (* by the latest operation, newest first *)
  batch : nat;           (* [Wakeups::len] *)
  owes_resume : bool;    (* some [Wakeups] is unfinished, and its drop will [Resume] *)
  log : list event }.    (* newest first; no decision depends on it *)

Definition start : state := State (fun _ => []) [] false 0 [] [] [] 0 false [].

Definition set_queue id q s :=
  State (fun id' => if queue_id_beq id' id then q else queue s id') (buffer s) (is_closed s)
        (last_ticket s) (selected s) (asleep s) (woken s) (batch s) (owes_resume s) (log s).
Definition set_buffer b s :=
  State (queue s) b (is_closed s)
        (last_ticket s) (selected s) (asleep s) (woken s) (batch s) (owes_resume s) (log s).
Definition set_closed s :=
  State (queue s) (buffer s) true
        (last_ticket s) (selected s) (asleep s) (woken s) (batch s) (owes_resume s) (log s).
Definition set_waiters last won sleeping s :=
  State (queue s) (buffer s) (is_closed s)
        last won sleeping (woken s) (batch s) (owes_resume s) (log s).
Definition set_wakeups waiters len owes s :=
  State (queue s) (buffer s) (is_closed s)
        (last_ticket s) (selected s) (asleep s) waiters len owes (log s).
Definition note e s :=
  State (queue s) (buffer s) (is_closed s)
        (last_ticket s) (selected s) (asleep s) (woken s) (batch s) (owes_resume s) (e :: log s).

Definition is_empty {A} (l : list A) : bool := match l with [] => true | _ => false end.
Definition is_in (n : nat) (l : list nat) : bool := existsb (Nat.eqb n) l.

(** * [queue.rs] *)

Fixpoint insert (w : waiter) (q : list waiter) : list waiter :=
  match q with
  | older :: rest => if ticket older <? ticket w then older :: insert w rest else w :: q
  | [] => [w]
  end.

Fixpoint remove (t : nat) (q : list waiter) : option (waiter * list waiter) :=
  match q with
  | [] => None
  | w :: rest =>
      if ticket w =? t then Some (w, rest)
      else match remove t rest with
           | Some (found, others) => Some (found, w :: others)
           | None => None
           end
  end.

(** * [node.rs] and [wakeups.rs] *)

Definition BATCH : nat := 4.
Definition MOST_FOR_ONE_MESSAGE : nat := 2.

Definition is_among (won : list nat) (k : kind) : bool :=
  match k with Select id => is_in id won | _ => false end.
Notation is_selected s k := (is_among (selected s) k).
Definition is_select (k : kind) : bool := match k with Select _ => true | _ => false end.

(** A [try_select] that succeeds. *)
Definition select (k : kind) s :=
  set_waiters (last_ticket s) (match k with Select id => [id] | _ => [] end ++ selected s)
              (asleep s) s.

(** A thread that is still spinning sees its word change, and takes no room in the batch. *)
Definition takes_room s (w : waiter) : bool :=
  match kind_of w with Task => true | _ => is_in (ticket w) (asleep s) end.

Definition wake w s :=
  set_wakeups (w :: woken s) (Nat.b2n (takes_room s w) + batch s) (owes_resume s) s.
Definition new_batch s := set_wakeups (woken s) 0 (owes_resume s) s.
Definition set_owes_resume owes s := set_wakeups (woken s) (batch s) owes s.
Definition new_ticket s := set_waiters (S (last_ticket s)) (selected s) (asleep s) s.

(** [w] leaves [rest] behind in its queue, with its place unchanged. *)
Definition leave id (w : waiter) rest s :=
  match id with
  | Senders => note (CameBack (message_of w)) (set_queue id rest s)
  | _ => set_queue id rest s
  end.

(** * [state.rs] *)

Definition available s : nat := length (buffer s) + length (queue s Senders).
Definition reservations s : nat := length (queue s Reserved).
Definition waiting_receivers s : list waiter := queue s Threads ++ queue s Futures ++ queue s Streams.

Definition future_is_next s : bool :=
  match queue s Futures, queue s Threads with
  | [], _ => false
  | _, [] => true
  | future :: _, thread :: _ => ticket future <? ticket thread
  end.

Definition has_turn id w how s := note (HasTurn id w how (queue s Threads) (queue s Futures)) s.

(** The loops around [serve_oldest] first complete the selects that have been served elsewhere... *)
Fixpoint skip_selected id (goes_on : state -> bool) (q : list waiter) s : state :=
  match q with
  | w :: rest =>
      if goes_on s && is_selected s (kind_of w) then skip_selected id goes_on rest (leave id w rest s)
      else s
  | [] => s
  end.

(** ...and then serve this waiter. *)
Definition find_oldest id goes_on s : state * list waiter :=
  let s := skip_selected id goes_on (queue s id) s in (s, if goes_on s then queue s id else []).

Definition withdraw_reservations s := set_queue Reserved (firstn (available s) (queue s Reserved)) s.

Definition push m s := note (Sent m) (set_buffer (buffer s ++ [m]) s).

Definition pop r s : state * bool :=
  match buffer s with
  | m :: rest => (note (Received r m) (set_buffer rest s), true)
  | [] => (s, false)
  end.

Definition refill s : state :=
  match find_oldest Senders (fun _ => true) s with
  | (s, w :: rest) => select (kind_of w) (push (message_of w) (set_queue Senders rest (wake w s)))
  | (s, []) => s
  end.

Definition take_from_sender r set_aside s : state * bool :=
  match find_oldest Senders (fun s => set_aside <? length (queue s Senders)) s with
  | (s, w :: rest) =>
      let m := message_of w in
      let s := note (Sent m) (set_queue Senders rest (wake w s)) in
      (select (kind_of w) (note (Received r m) s), true)
  | (s, []) => (s, false)
  end.

Definition receive r (set_aside : nat) s : state * bool :=
  if is_closed s then pop r s
  else if available s <=? set_aside then (s, false)
  else
    let (s, is_received) :=
      if is_empty (buffer s) then take_from_sender r set_aside s
      else (refill (fst (pop r s)), true) in
    (withdraw_reservations s, is_received).

Definition serve_thread w rest s : state :=
  if is_selected s (kind_of w) then leave Threads w rest s
  else
    let (s, is_served) := receive (Waiting w) (reservations s) (select (kind_of w) s) in
    if is_served || is_select (kind_of w)
    then leave Threads w rest (wake w (has_turn Threads w Respect s))
    else s.

Definition reserve w rest s : state :=
  let s := leave Futures w rest (wake w (has_turn Futures w Respect s)) in
  set_queue Reserved (insert w (queue s Reserved)) s.

(** One turn of [complete_all]. A future with a reservation has been woken already. *)
Definition refuse id w rest s : state :=
  if queue_id_beq id Reserved || is_selected s (kind_of w) then leave id w rest s
  else select (kind_of w) (leave id w rest (wake w s)).

Definition first_in_use s : option queue_id :=
  find (fun id => negb (is_empty (queue s id)))
       [Senders; Threads; Reserved; Futures; Streams; Closing].

(** One turn of [dispatch]'s loop, or [None] if the loop is over. *)
Definition serve_next s : option state :=
  let oldest id serve := match queue s id with w :: rest => Some (serve w rest s) | [] => None end in
  if is_closed s then match first_in_use s with Some id => oldest id (refuse id) | None => None end
  else if available s <=? reservations s then None
  else if future_is_next s then oldest Futures reserve
  else if is_empty (queue s Threads)
  then oldest Streams (fun w rest s => leave Streams w rest (wake w (has_turn Streams w Respect s)))
  else oldest Threads serve_thread.

Fixpoint dispatch_within (fuel : nat) s : state :=
  match fuel, serve_next s with
  | S fuel, Some next =>
      if batch s + MOST_FOR_ONE_MESSAGE <=? BATCH then dispatch_within fuel next
      else set_owes_resume true s
  | _, _ => s
  end.

(** Each turn of the loop is proved to lessen this, so the fuel never runs out. *)
Definition work s : nat :=
  available s + length (queue s Threads) + 2 * length (queue s Futures) + reservations s +
  length (queue s Streams) + length (queue s Closing).

Definition dispatch s : state := dispatch_within (work s) s.

Definition enqueue id w s : state :=
  match id with
  | Senders => dispatch (set_queue Senders (queue s Senders ++ [w]) s)
  | _ => set_queue id (insert w (queue s id)) s
  end.

(** A receive future that has waited before has an [old] ticket. 0 is none. *)
Definition join id k m (old : nat) s : state :=
  if old =? 0 then enqueue id (Waiter (S (last_ticket s)) k m) (new_ticket s)
  else enqueue id (Waiter old k m) s.

Definition cancel id s : state :=
  match id with Reserved => dispatch s | Senders => withdraw_reservations s | _ => s end.

Definition close s : state := dispatch (set_closed s).

Fixpoint drop_each (messages : list message) s : state :=
  match messages with
  | m :: rest => drop_each rest (note (Dropped m) (set_buffer rest s))
  | [] => s
  end.
Definition drop_all s : state := drop_each (buffer s) s.

Inductive operation :=
| FastSend (m : message) | FastReceive
| TrySend (m : message) (how : turns) | TryReceive (how : turns)
| BlockingSend (m : message) | BlockingReceive
  (* A poll of a future or a stream whose node is not enqueued. *)
| PollSend (m : message) | PollReceive (old : nat) | PollStream | PollClosed
| PollEnqueued (id : queue_id) (t : nat)
  (* A drop, or a timeout, which a [TrySend] or a [TryReceive] follows. *)
| Cancel (id : queue_id) (t : nat)
  (* A select's arms on this channel. *)
| Register (id : nat) (sends : list message) (receives : nat)
| Close | DropLastReceiver
| Resume
  (* What happens outside the locks. *)
| SelectedElsewhere (id : nat) | FallsAsleep (t : nat).

Section Capacity.
(** [None] is unbounded, and [Some 0] a rendezvous. *)
Context (capacity : option nat).

Definition has_buffer : bool := match capacity with Some 0 => false | _ => true end.
Definition fits (len : nat) : bool :=
  match capacity with Some slots => len <? slots | None => true end.
Notation has_room s := (fits (length (buffer s))).

Definition may_pass how s : bool :=
  is_empty (buffer s) && match how with Skip => true | Respect => negb (future_is_next s) end.

Definition send m how s : state * bool :=
  match find_oldest Threads (may_pass how) s with
  | (s, w :: rest) =>
      let s := leave Threads w rest (wake w (has_turn Threads w how s)) in
      (select (kind_of w) (note (Passed w m) (note (Sent m) s)), true)
  | (s, []) => if has_room s then (dispatch (push m s), true) else (s, false)
  end.

Definition attempt_send m how s : state * bool :=
  if is_closed s then (s, false) else send m (if has_buffer then Respect else how) s.

Definition attempt_receive how s : state * bool :=
  receive Caller (match how with Skip => if has_buffer then 0 else reservations s
                               | Respect => reservations s end) s.

Definition send_or_wait k m s : state :=
  let (s, is_sent) := attempt_send m Respect (note (Offered m) s) in
  if is_sent then s else if is_closed s then note (CameBack m) s else join Senders k m 0 s.

Definition receive_or_wait id k old s : state :=
  let (s, is_received) := attempt_receive Respect s in
  if is_received || is_closed s then s else join id k 0 old s.

(** The fast path leaves alone the [slots_to_set_aside], which [Locked::step] copies to each side. *)
Definition tail_is_set_aside s : bool := is_closed s || negb (is_empty (waiting_receivers s)).
Definition head_has_a_spare s : bool :=
  is_empty (queue s Senders) && (reservations s <? length (buffer s)).

(** A select waits only if each arm is not [seems_ready], or [must_wait_its_turn]. *)
Definition send_may_wait s : bool :=
  if has_buffer then negb (has_room s) else is_empty (queue s Threads) || future_is_next s.
Definition receive_may_wait s : bool :=
  has_buffer && is_empty (buffer s) || (available s <=? reservations s).
Definition may_register (sends : list message) (receives : nat) s : bool :=
  negb (is_closed s) && (is_empty sends || send_may_wait s) &&
  ((receives =? 0) || receive_may_wait s).

Definition register id sends receives s : state :=
  let add_send s m := join Senders (Select id) m 0 (note (Offered m) (new_batch s)) in
  Nat.iter receives (join Threads (Select id) 0 0) (fold_left add_send sends s).

Definition operate (op : operation) s : state :=
  match op with
  | FastSend m =>
      let s := note (Offered m) s in
      if negb (tail_is_set_aside s) && has_room s then push m s else note (CameBack m) s
  | FastReceive => if head_has_a_spare s then fst (pop Caller s) else s
  | TrySend m how =>
      let (s, is_sent) := attempt_send m how (note (Offered m) s) in
      if is_sent then s else note (CameBack m) s
  | TryReceive how => fst (attempt_receive how s)
  | BlockingSend m => send_or_wait Thread m s
  | BlockingReceive => receive_or_wait Threads Thread 0 s
  | PollSend m => send_or_wait Task m s
  | PollReceive old => receive_or_wait Futures Task old s
  | PollStream => receive_or_wait Streams Task 0 s
  | PollClosed => if is_closed s then s else join Closing Task 0 0 s
  | PollEnqueued id t =>
      match remove t (queue s id), id with
      | Some (w, rest), Reserved => fst (receive Caller 0 (leave id w rest s))
      | Some (w, rest), _ => if is_closed s then leave id w rest s else s
      | None, _ => s
      end
  | Cancel id t =>
      match remove t (queue s id) with Some (w, rest) => cancel id (leave id w rest s) | None => s end
  | Register id sends receives =>
      if may_register sends receives s then register id sends receives s else s
  | Close => close s
  | DropLastReceiver => drop_all (if is_closed s then s else close s)
  | Resume => dispatch (set_owes_resume false s)
  | SelectedElsewhere id => select (Select id) s
  | FallsAsleep t => set_waiters (last_ticket s) (selected s) (t :: asleep s) s
  end.

(** Each operation has a new [Wakeups]. *)
Definition begin s : state := set_wakeups [] 0 (owes_resume s) s.
Definition perform s op : state := operate op (begin s).
Definition after (ops : list operation) : state := fold_left perform ops start.

End Capacity.

Notation has_room capacity s := (fits capacity (length (buffer s))).
