(** What a protocol is: for each thread and each point in its code, the actions that may come next.

    No action tells a protocol what a payload is. A thread carries a message in its hand: a call
    gives it one, [Put] and [Take] move it to and from a slot, and a return hands it over. *)

From Coq Require Export ZArith List Bool Lia.
Export ListNotations.
Open Scope Z_scope.

(** Whoever makes the calls on one end of a channel, or on one reference to a lock. *)
Notation thread := nat (only parsing).

Inductive level := Public | Secret.
Record message := Message { level_of : level; payload : Z }.

Inductive location :=
| Word | Flag | Status | WordOf (index : Z)         (* atomics *)
| Owners                                          (* the count of an [Arc] *)
| Slot | SlotOf (index : Z) | Unread | Waker      (* plain cells *)
| WakerOf (turn : bool)
| Accesses (t : thread).                          (* not memory: it counts a thread's accesses *)

Inductive ordering := Relaxed | Acquire | Release | AcqRel.
Inductive modification := Swap | FetchAdd | FetchSub | FetchOr | FetchAnd.
Inductive whom := One | All.

(** What a caller can ask for. [Until] marks the forms with a deadline. *)
Inductive operation :=
| Lock | TryLock | LockUntil | Unlock | Peek | IntoInner
| Send | TrySend | SendUntil | Post | Wait | Recv | TryRecv | RecvUntil
| Poll | IsDisconnected | Len | Watch | Drop.

Inductive result := Done | WouldBlock | TimedOut | Disconnected | Answer (n : Z).

(** Each action ends with where the thread goes [next]. *)
Inductive action (local : Type) :=
| Decide (next : local)
| Call (op : operation) (gives : option level) (next : local)
| Return (op : operation) (r : result) (hands_over : option level) (next : local)
| Discard (k : level) (next : local)  (* drops the message in hand *)
| Load (l : location) (o : ordering) (next : Z -> local)
| Store (l : location) (o : ordering) (v : Z) (next : local)
| Modify (l : location) (o : ordering) (f : modification) (operand : Z) (next : Z -> local)
  (* A strong compare-and-swap. A failure is [Relaxed], and tells what it found. *)
| Cas (l : location) (o : ordering) (expected new : Z) (won : local) (lost : Z -> local)
| Put (l : location) (next : local)
| Take (l : location) (next : local)  (* the bytes stay behind *)
| Wipe (l : location) (next : local)
| ReadNumber (l : location) (next : Z -> local)
| WriteNumber (l : location) (v : Z) (next : local)
| Sleep (l : location) (expected : Z) (next : local)
| Wake (l : location) (w : whom) (next : local)
| Free (next : local).                (* frees every location *)

Arguments Decide {local}.  Arguments Call {local}.  Arguments Return {local}.
Arguments Discard {local}.  Arguments Load {local}.  Arguments Store {local}.
Arguments Modify {local}.  Arguments Cas {local}.  Arguments Put {local}.
Arguments Take {local}.  Arguments Wipe {local}.  Arguments ReadNumber {local}.
Arguments WriteNumber {local}.  Arguments Sleep {local}.  Arguments Wake {local}.
Arguments Free {local}.

(** What a slot holds. [Residue] is the bytes of a message that has been moved out. *)
Inductive content := Blank | Holds (m : message) | Residue (m : message).

(** Where [actions] offers several, the choice is the caller's, the clock's or the backoff's. *)
Record protocol (local : Type) := {
  threads : nat;
  first_local : thread -> local;
  first_value : location -> Z;
  first_content : location -> content;
  actions : thread -> local -> list (action local) }.

Arguments threads {local}.  Arguments first_local {local}.  Arguments first_value {local}.
Arguments first_content {local}.  Arguments actions {local}.

Definition only_if {A} (condition : bool) (choices : list A) : list A :=
  if condition then choices else [].

(** Dropping an [Arc], which is trusted to do this. *)
Definition drop_arc {local} (last not_last : local) : action local :=
  Modify Owners AcqRel FetchSub 1 (fun owners => if owners =? 1 then last else not_last).

(** The constants of [protocol/word.rs]. *)
Inductive wait := Spin | Park.
Definition sleeps (w : wait) : bool := match w with Spin => false | Park => true end.
Definition CLAIMED : Z := 0.
Definition SLEEPER : Z := 2 ^ 31.
Definition has_sleeper (v : Z) : bool := Z.testbit v 31.
Definition encode (k : level) : Z := match k with Public => 1 | Secret => 2 end.
Definition decode (v : Z) : option level :=
  if v =? 1 then Some Public else if v =? 2 then Some Secret else None.
