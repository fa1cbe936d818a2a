(** What a ring promises its two callers, in terms of their calls and returns. *)

From Secrsl Require Export Model.Calls Channel.Promises.

(** The last call on this end was its drop. *)
Fixpoint has_dropped (t : thread) (h : list entry) : bool :=
  match h with
  | [] => false
  | Called u op _ :: earlier =>
      if Nat.eqb t u then match op with Drop => true | _ => false end else has_dropped t earlier
  | _ :: earlier => has_dropped t earlier
  end.

(** The receiver's last call was a poll, which found nothing. *)
Fixpoint is_pending (h : list entry) : bool :=
  match h with
  | [] | Called receiver _ _ :: _ => false
  | Returned receiver op r _ :: _ => match op, r with Poll, WouldBlock => true | _, _ => false end
  | _ :: earlier => is_pending earlier
  end.

(** The cell in which the receiver's last call left a waker, unless it took it back itself. *)
Fixpoint waker_left (events : list (thread * event)) : option bool :=
  match events with
  | [] | (receiver, Calls _ _) :: _ => None
  | (receiver, Numbers (WakerOf cell) v) :: _ => if v =? 1 then Some cell else None
  | _ :: earlier => waker_left earlier
  end.

(** A send that fails hands a message over, and so does a receive that succeeds. *)
Definition comes_with_a_message (t : thread) (op : operation) (r : result) : Prop :=
  match r with Done => t = receiver /\ op <> Drop | Answer _ => False | _ => t = sender end.

Section Promises.
Context {local : Type} (needs_drop on_heap : bool) (N : Z) (P : protocol local).

(** Both ends have been dropped, and both drops have returned. *)
Definition is_over (s : state local) : Prop :=
  forall t, t = sender \/ t = receiver ->
  has_dropped t (history s) = true /\ in_call t (history s) = false.

(** * Each message is received once, in order and at its level, or comes back, or is dropped *)

(** A message is its level and its payload, so this says that neither changes. *)
Definition keeps_order : Prop := forall s, reachable P s ->
  exists on_the_way, sent (history s) = received (history s) ++ discarded (history s) ++ on_the_way.

Definition leaks_nothing : Prop := forall s, reachable P s -> is_over s ->
  sent (history s) = received (history s) ++ discarded (history s) /\ is_freed s = on_heap.

Definition gives_back_the_refused_message : Prop := forall s op r m earlier, reachable P s ->
  history s = Returned sender op r (Some m) :: earlier -> sent earlier = sent (history s) ++ [m].

Definition hands_over_by_result : Prop := forall s t op r k, comes_to P s t (Returns op r k) ->
  k <> None <-> comes_with_a_message t op r.

Definition discards_only_at_the_end : Prop := forall s t k, comes_to P s t (Discards k) ->
  has_dropped sender (history s) = true /\ has_dropped receiver (history s) = true.

Definition disconnects_only_once_dropped : Prop := forall s t op r k,
  comes_to P s t (Returns op r k) -> r = Disconnected \/ op = IsDisconnected /\ r = Answer 1 ->
  has_dropped (peer t) (history s) = true.

Definition disconnects_only_once_empty : Prop := forall s op k,
  comes_to P s receiver (Returns op Disconnected k) -> sent (history s) = received (history s).

Definition ring_delivers : Prop :=
  keeps_order /\ leaks_nothing /\ gives_back_the_refused_message /\ hands_over_by_result /\
  discards_only_at_the_end /\ disconnects_only_once_dropped /\ disconnects_only_once_empty.

(** * Secrets are wiped *)

(** When a receive returns, no slot has the bytes of a secret that has left it. *)
Definition wipes_as_it_receives : Prop := forall s op r k i m,
  comes_to P s receiver (Returns op r (Some k)) ->
  content_of s (SlotOf i) = Residue m -> needs_wipe needs_drop (level_of m) = false.

(** Before the ring is freed, and once both ends are gone, no slot has any secret. *)
Definition wipes_as_it_drains : Prop := forall s i,
  (exists t, comes_to P s t Frees) \/ reachable P s /\ is_over s -> 0 <= i < N ->
  is_clean needs_drop (content_of s (SlotOf i)) = true.

(** * No wake-up is lost *)

(** The peer is still there, and the ring is empty, or full with one more message being sent. *)
Definition has_to_wait (s : state local) t : Prop :=
  has_dropped (peer t) (history s) = false /\
  Zlength (sent (history s)) - Zlength (received (history s)) =
    match t with sender => N + 1 | _ => 0 end.

Definition sleeps_only_while_it_has_to : Prop := forall s t, reachable P s ->
  t = sender \/ t = receiver -> at_rest s -> is_asleep s t -> has_to_wait s t.

(** A cell holds 0 once the sender has taken its waker, to wake it. *)
Definition pends_only_while_it_has_to : Prop := forall s, reachable P s ->
  at_rest s -> is_pending (history s) = true ->
  exists cell, waker_left (trace s) = Some cell /\
               (newest s (WakerOf cell) = 0 \/ has_to_wait s receiver).

End Promises.
