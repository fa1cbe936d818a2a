(** What a channel promises its two callers, in terms of their calls and returns. *)

From Secrsl Require Export Model.Progress Channel.Word.

Definition peer (t : thread) : thread := match t with sender => receiver | _ => sender end.
Definition listed {A} (x : option A) : list A := match x with Some a => [a] | None => [] end.

(** * Reading a history. Each list has its oldest message first. *)

(** The messages given to the sender's calls, less those that came back. *)
Fixpoint sent (h : list entry) : list message :=
  match h with
  | [] => []
  | Called sender _ (Some m) :: before => sent before ++ [m]
  | Returned sender _ _ (Some _) :: before => removelast (sent before)
  | _ :: before => sent before
  end.

Fixpoint received (h : list entry) : list message :=
  match h with
  | [] => []
  | Returned receiver _ _ (Some m) :: before => received before ++ [m]
  | _ :: before => received before
  end.

Fixpoint discarded (h : list entry) : list message :=
  match h with
  | [] => []
  | Discarded _ m :: before => discarded before ++ [m]
  | _ :: before => discarded before
  end.

Fixpoint last_call (h : list entry) (t : thread) : option operation :=
  match h with
  | [] => None
  | Called u op _ :: before => if Nat.eqb u t then Some op else last_call before t
  | _ :: before => last_call before t
  end.

(** The messages inside the channel: being received, in the slot, or being sent. *)
Definition in_transit (d : data) : list message :=
  listed (hand d receiver) ++ listed (message_in (content_of d Slot)) ++ listed (hand d sender).

(** A rendezvous's send waits for the receiver. A oneshot's uses the sender up. *)
Inductive kind := Rendezvous | Oneshot.

(** The calls that return once the receiver has the message. *)
Definition awaits_receiver (c : kind) (op : operation) : bool :=
  match c, op with Rendezvous, (Send | SendUntil | Wait) => true | _, _ => false end.

Definition gives_up_its_end (c : kind) (op : option operation) : bool :=
  match op, c with Some Drop, _ | Some Send, Oneshot => true | _, _ => false end.

(** A send that fails hands a message over, and so does a receive that succeeds. *)
Definition owes_a_message (op : operation) (r : result) : bool :=
  match op, r with
  | (Send | SendUntil | Wait), (TimedOut | Disconnected) => true
  | (Recv | TryRecv | RecvUntil | Poll), Done => true
  | _, _ => false
  end.

(** [Answer 1] is [is_disconnected] returning [true]. *)
Definition says_disconnected (r : result) : bool :=
  match r with Disconnected | Answer 1 => true | _ => false end.

Definition is_a_call (e : event) : bool := match e with Calls _ _ => true | _ => false end.

(** No byte of a message that needs a wipe is there. Every secret needs one, and so does a public
    message whose type [needs_drop]. *)
Definition is_clean (needs_drop : bool) (c : content) : bool :=
  match c with
  | Blank => true
  | Holds m | Residue m => negb (needs_wipe needs_drop (level_of m))
  end.

Section Promises.
Context {local : Type} (c : kind) (needs_drop : bool) (P : protocol local).

(** Some run comes to [s], where thread [t] can do [e]. *)
Definition comes_to (s : state local) (t : thread) (e : event) : Prop :=
  reachable P s /\ exists m next, who m = t /\ event_of P s m = Some (e, next).

(** [t] has begun the call that gives up its end. It has halted once it can do nothing more. *)
Definition has_left (s : state local) t : Prop :=
  gives_up_its_end c (last_call (history s) t) = true.
Definition has_halted (s : state local) t : Prop := actions P t (local_of s t) = [].

(** * Each message is received once, in order and at its level, or comes back, or is dropped *)

Record delivers : Prop := {
  (* A message is its level and its payload, so this says that neither changes. *)
  in_order : forall s, reachable P s ->
    sent (history s) = received (history s) ++ discarded (history s) ++ in_transit s;

  the_last_message_comes_back : forall s op r m before, reachable P s ->
    history s = Returned sender op r (Some m) :: before -> sent before = sent (history s) ++ [m];

  results_carry_their_messages : forall s t op r k, comes_to s t (Returns op r k) ->
    k <> None <-> owes_a_message op r = true;

  (* The receiver may not have returned yet. *)
  sent_means_taken : forall s op k, comes_to s sender (Returns op Done k) ->
    awaits_receiver c op = true ->
    sent (history s) = received (history s) ++ listed (hand s receiver);

  disconnected_means_gone : forall s t op r k, comes_to s t (Returns op r k) ->
    says_disconnected r = true -> has_left s (peer t);

  disconnected_means_drained : forall s op k, comes_to s receiver (Returns op Disconnected k) ->
    sent (history s) = received (history s);

  dropped_only_with_the_channel : forall s t k, comes_to s t (Discards k) ->
    has_left s sender /\ has_left s receiver;

  nothing_leaks : forall s, reachable P s -> has_halted s sender -> has_halted s receiver ->
    in_transit s = [] /\ is_freed s = true }.

(** * Secrets are wiped *)

(** Before a send that waits returns, before a oneshot hands its message to either end, and before
    the memory is freed. *)
Definition must_be_clean (e : event) : bool :=
  match e, c with
  | Returns op _ _, Rendezvous => awaits_receiver c op
  | Returns _ _ (Some _), Oneshot | Frees, _ => true
  | _, _ => false
  end.

Definition wipes : Prop := forall s t e,
  comes_to s t e -> must_be_clean e = true -> is_clean needs_drop (content_of s Slot) = true.

(** * No wake-up is lost. This is about threads: a task's waker is not modelled. *)

(** [t] need wait no longer: its peer has left, or has filled or emptied the slot. *)
Definition is_ready (s : state local) t : Prop :=
  has_left s (peer t) \/
  match t with
  | sender => message_in (content_of s Slot) = None
  | _ => message_in (content_of s Slot) <> None
  end.

(** Within [n] moves of its peer, whichever they are, [t] is awake or no longer ready, as
    when a sender takes its message back. Until then the peer is awake, can move, and needs no
    further call. No timeout or spurious wake-up is counted on. *)
Fixpoint is_woken_within (n : nat) (s : state local) t : Prop :=
  is_asleep s t -> is_ready s t ->
  match n with
  | O => False
  | S n =>
      ~ is_asleep s (peer t) /\
      can_move P s (peer t) /\
      forall m e next, who m = peer t -> event_of P s m = Some (e, next) ->
        is_a_call e = false /\ is_woken_within n (after s (peer t) e next (offer m)) t
  end.

Definition loses_no_wake_up : Prop :=
  forall s t, reachable P s -> t = sender \/ t = receiver -> is_woken_within 6 s t.

(** [safe] rules out each [error]: a data race, a read of an empty slot, a use after the free. *)
Record is_correct : Prop := {
  correct_is_safe : safe P;
  correct_delivers : delivers;
  correct_wipes : wipes;
  correct_wakes : loses_no_wake_up;
  correct_moves : never_stuck P }.

End Promises.
