(** What the wait queues promise. Each list of messages is oldest first. *)

From Coq Require Export Permutation.
From Secrsl Require Export Mpmc.Queues.State.

Fixpoint messages (pick : event -> list message) (events : list event) : list message :=
  match events with [] => [] | e :: earlier => messages pick earlier ++ pick e end.

Definition offered := messages (fun e => match e with Offered m => [m] | _ => [] end).
Definition sent := messages (fun e => match e with Sent m => [m] | _ => [] end).
Definition came_back := messages (fun e => match e with CameBack m => [m] | _ => [] end).
Definition dropped := messages (fun e => match e with Dropped m => [m] | _ => [] end).
Definition received :=
  messages (fun e => match e with Received _ m | Passed _ m => [m] | _ => [] end).
Definition received_after_waiting :=
  messages (fun e => match e with Received _ m => [m] | _ => [] end).
Definition taken_by_callers :=
  messages (fun e => match e with Received Caller m => [m] | _ => [] end).

(** [a] is [b] with some elements left out. *)
Inductive subsequence {A} : list A -> list A -> Prop :=
| both_empty : subsequence [] []
| kept x a b : subsequence a b -> subsequence (x :: a) (x :: b)
| left_out x a b : subsequence a b -> subsequence a (x :: b).

(** Each message is in exactly one place, and a send succeeds exactly if its message has not come
    back and does not still wait. *)
Definition accounts_for_each_message s : Prop :=
  Permutation (offered (log s))
              (sent (log s) ++ came_back (log s) ++ map message_of (queue s Senders)) /\
  Permutation (sent (log s)) (received (log s) ++ dropped (log s) ++ buffer s).

(** In a rendezvous, a send that finds a thread waiting may pass senders that wait already. *)
Definition received_in_line capacity : list event -> list message :=
  if has_buffer capacity then received else received_after_waiting.

Definition keeps_the_order capacity s : Prop :=
  subsequence (received_in_line capacity (log s)) (offered (log s)).

(** The messages of the senders that can still be served: a select that has been [won] cannot. *)
Definition live won (q : list waiter) : list message :=
  flat_map (fun w => if is_among won (kind_of w) then [] else [message_of w]) q.

Definition serves_senders_in_turn capacity s : Prop :=
  subsequence (received_in_line capacity (log s) ++ dropped (log s) ++ buffer s ++
               live (selected s) (queue s Senders))
              (offered (log s)).

(** The operations that give [Disconnected] if they take nothing from a closed channel. The fast
    path and a [PollEnqueued] give no such answer: one of these follows them. *)
Definition may_give_disconnected (op : operation) : bool :=
  match op with TryReceive _ | BlockingReceive | PollReceive _ | PollStream => true | _ => false end.

Definition takes_the_oldest_if_any (before s : state) : Prop :=
  taken_by_callers (log s) = taken_by_callers (log before) ++ firstn 1 (buffer before).

Definition has_sent_nothing_since (before s : state) : Prop :=
  is_closed s = true /\ sent (log s) = sent (log before) /\ (buffer before = [] -> buffer s = []).

Definition keeps_no_message s : Prop :=
  buffer s = [] /\ Permutation (sent (log s)) (received (log s) ++ dropped (log s)).

Definition gives_no_message_to_a_task s : Prop :=
  forall w m, In (Received (Waiting w) m) (log s) \/ In (Passed w m) (log s) -> kind_of w <> Task.

Definition is_oldest (w : waiter) (q : list waiter) : Prop :=
  Forall (fun v => ticket w <= ticket v) q.

Definition is_in_turn capacity (e : event) : Prop :=
  match e with
  | HasTurn Streams _ _ threads futures => threads = [] /\ futures = []
  | HasTurn _ w Respect threads futures => is_oldest w threads /\ is_oldest w futures
  | HasTurn _ w Skip threads _ => is_oldest w threads /\ has_buffer capacity = false
  | _ => True
  end.

(** The messages that a waiter of kind [k] could be given. A select cannot take its own, and a select
    that has been [won] sends nothing more. *)
Definition is_own (k : kind) (w : waiter) : bool :=
  match k, kind_of w with Select a, Select b => a =? b | _, _ => false end.
Definition can_serve won k (w : waiter) : bool := negb (is_own k w || is_among won (kind_of w)).
Definition available_to k s : nat :=
  length (buffer s) + length (filter (can_serve (selected s) k) (queue s Senders)).

(** A select that has been won waits for nothing: its winner has woken it. *)
Definition receiver_has_to_wait k s : Prop :=
  is_selected s k = true \/ available_to k s <= reservations s.
Definition senders_have_to_wait capacity s : Prop :=
  has_room capacity s = true -> Forall (fun w => is_selected s (kind_of w) = true) (queue s Senders).

Definition leaves_nobody_waiting_in_vain capacity s : Prop :=
  if is_closed s then owes_resume s = false -> forall id, queue s id = []
  else senders_have_to_wait capacity s /\ reservations s <= available s /\
       (owes_resume s = false ->
        forall w, In w (waiting_receivers s) -> receiver_has_to_wait (kind_of w) s).

Definition is_by_its_owner (op : operation) id (w : waiter) : Prop :=
  op = Cancel id (ticket w) \/ op = PollEnqueued id (ticket w).

(** A future is woken as it enters [Reserved], so it may leave that queue unwoken. A sender that
    joins and is served within [op] was not in a queue [before]: it is the caller, and is awake. *)
Definition wakes_whoever_leaves (op : operation) (before s : state) : Prop :=
  forall id w, id <> Reserved -> In w (queue before id) ->
    In w (queue s id) \/ In w (woken s) \/ is_selected s (kind_of w) = true \/
      is_by_its_owner op id w.
