(** [mpmc/node.rs] and [mpmc/waiter.rs]: one wait node, as it is enqueued and comes back, any number
    of times, and is then freed.

    Any thread may take the state lock, and complete the node if it is in a queue. Its [owner] may
    also take it back under the lock, as after a timeout or a drop, or poll its word without the lock. *)

From Secrsl Require Export Model.Protocol.

Notation owner := 0%nat.

(** The node's own memory is its [Word] and these two cells. To touch a cell is to read a number there. *)
Notation place := Slot (only parsing).
Notation entry := Waker (only parsing).
(** The state lock's word, and a cell that it guards, which is 1 while a queue points to the node. *)
Notation state_lock := Status (only parsing).
Notation queue := Unread (only parsing).

Definition ENQUEUED : Z := 0.
Definition COMPLETED : Z := 1.
Definition UNLOCKED : Z := encode Public.
(** To free the node is to write this to its word, as to a plain cell. *)
Definition FREED : Z := 2.

Definition is_completed (word : Z) : bool := Z.land word (SLEEPER - 1) =? COMPLETED.

Inductive stage :=
| Outside                     (* it does not hold the lock *)
| Entering
| Holding (is_queued : bool)
| Linking                     (* within [Waiter::enqueue] *)
| Unlinked.                   (* it has an [OwnedNode] *)

(** [Waiter::is_enqueued]. A thread that is not the owner, or has freed the node, has no waiter. *)
Inductive claim := Back | Enqueued | NoWaiter.

Record local := Local { stage_of : stage; claim_of : claim; owes_a_wake : bool }.

Definition go stage x := Local stage (claim_of x) (owes_a_wake x).
Definition claiming claim x := Local (stage_of x) claim (owes_a_wake x).

Section Node.
(** Whether the owner may sleep on the word: a thread under [Park] does, but no task or select. *)
Context (may_sleep : bool).

Definition touch l x : action local := ReadNumber l (fun _ => x).
Definition unlock x : action local := Store state_lock Release UNLOCKED (go Outside x).
Definition take_back x : action local := Decide (claiming Back (go (Holding false) x)).

Definition complete x : action local :=
  if may_sleep
  then Modify Word Release Swap COMPLETED
              (fun old => Local (Holding false) (claim_of x) (owes_a_wake x || has_sleeper old))
  else Store Word Release COMPLETED (go (Holding false) x).

Definition without_the_lock x : list (action local) :=
  Cas state_lock Acquire UNLOCKED CLAIMED (go Entering x) (fun _ => x) ::
  match claim_of x with
  | Back => [touch place x; touch entry x; WriteNumber Word FREED (claiming NoWaiter x)]
  | Enqueued =>
      Load Word Acquire (fun word => if is_completed word then claiming Back x else x) ::
      only_if may_sleep [Modify Word Acquire FetchOr SLEEPER (fun _ => x); Sleep Word SLEEPER x]
  | NoWaiter => []
  end.

Definition code x : list (action local) :=
  match stage_of x, claim_of x with
  | Outside, _ =>
      if owes_a_wake x then [Wake Word All (Local Outside (claim_of x) false)] else without_the_lock x
  | Entering, _ => [ReadNumber queue (fun v => go (Holding (v =? 1)) x)]
  | Holding true, _ => [unlock x; touch place x; touch entry x; WriteNumber queue 0 (go Unlinked x)]
  | Holding false, Back =>
      [unlock x; touch place x; touch entry x; Store Word Release ENQUEUED (go Linking x)]
  | Holding false, Enqueued => [unlock x; take_back x]
  | Holding false, NoWaiter => [unlock x]
  | Linking, Back => [WriteNumber queue 1 (claiming Enqueued (go (Holding true) x)); touch entry x]
  | Linking, _ => []
  | Unlinked, Enqueued => [complete x; take_back x]
  | Unlinked, _ => [complete x]
  end.

Definition node (threads : nat) : protocol local :=
  {| threads := threads;
     first_local t := Local Outside (match t with owner => Back | _ => NoWaiter end) false;
     first_value l := match l with Word => COMPLETED | state_lock => UNLOCKED | _ => 0 end;
     first_content _ := Blank;
     actions _ := code |}.

End Node.
