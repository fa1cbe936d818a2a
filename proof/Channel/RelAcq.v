(** [protocol/rel_acq.rs]: the protocol of [rel_acq], [typestate] and [lend].

    [Send] is a whole round. [typestate] splits it into [Post] and [Wait], and may [Drop] its
    [Pending] in between. [lend] runs its closure between [Reading] and [Acknowledging]. *)

From Secrsl Require Export Channel.Link.

Definition ROUND : Z := 3.

(** Who runs [claim_unread]: a sender whose wait found the flag, or the end that leaves last. The
    levels are those of the message that was posted, and of one that is on its way back. *)
Inductive taker := Refusal (posted : level) | FinalDrop (refused : option level).

Inductive step :=
(* Between calls. *)
| Idle
| Posted (k : level)
| Refused  (* a sender whose [slot] is [None] *)
| Gone
(* Both ends. *)
| Asking
| Returning (r : result) (hands_over : option level)
| Closing (refused : option level) (p : closing)
(* The sender. *)
| Filling (k : level)
| Releasing (k : level)
| WakingReceiver (k : level)
| Posting (k : level)
| AwaitingAcknowledgement (k : level) (p : waiting)
| Wiping (k : level)
| ReturningRefused (r : result) (hands_over : option level)
(* The receiver. *)
| AwaitingMessage (p : waiting)
| Reading (k : level)
| Acknowledging (k : level)
| WakingSender (k : level)
| Leaving
(* [claim_unread]. *)
| FindingUnread (by_ : taker)
| CheckingForUnread (by_ : taker) (unread : Z)
| PassingUnread (by_ : taker) (unread : Z) (k : level)
| ReadingUnread (by_ : taker) (k : level)
| WipingUnread (by_ : taker) (k : level)
(* The rest of the final drop. *)
| Discarding (refused : option level) (k : level)
| Clearing (refused : option level)
| Freeing (refused : option level)
| Parting.

(** [call] is the call in progress, or else the last. *)
Record local := { at_ : step; call : operation; counter : Z }.

Section RelAcq.
Context (w : wait) (needs_drop : bool).

(** How far [value] is past [counter]. *)
Definition progress (counter value : Z) : Z := value_of w (value - counter).

Definition rel_acq_actions (t : thread) (me : local) : list (action local) :=
  let n := counter me in
  let to p := {| at_ := p; call := call me; counter := n |} in
  let calling op p := {| at_ := p; call := op; counter := n |} in
  let next_round p := {| at_ := p; call := call me; counter := wrapping_add n ROUND |} in
  let plain_call op p := Call op None (calling op p) in
  let sending op p := with_a_message op (fun k => calling op (p k)) in
  let await k := AwaitingAcknowledgement k (CheckingWord Unannounced) in
  let released k := to (match call me with Post => Posting k | _ => await k end) in
  let acknowledged k :=
    if needs_wipe needs_drop k then to (Wiping k) else next_round (Returning Done None) in
  let taken by_ k :=
    to match by_ with
       | Refusal _ => Closing (Some k) SettingFlag
       | FinalDrop refused => Discarding refused k
       end in
  let closed refused :=
    to match refused with Some _ => ReturningRefused Disconnected refused | None => Parting end in
  match at_ me with
  | Idle =>
      match t with
      | sender =>
          sending Send Filling ++ sending Post Filling ++
          [plain_call IsDisconnected Asking; plain_call Drop (Closing None SettingFlag)]
      | _ =>
          map (fun op => plain_call op (AwaitingMessage (CheckingWord Unannounced)))
              [Recv; TryRecv; RecvUntil] ++
          [plain_call IsDisconnected Asking; plain_call Drop Leaving]
      end
  | Posted k => [plain_call Wait (await k); plain_call Drop (Closing None SettingFlag)]
  | Refused =>
      sending Send (fun k => ReturningRefused Disconnected (Some k)) ++
      [plain_call IsDisconnected (ReturningRefused (answer true) None); plain_call Drop Parting]
  | Gone => []

  | Asking => [is_closed (fun closed => to (Returning (answer closed) None))]
  | Returning r k => [Return (call me) r k (to Idle)]
  | Closing refused p =>
      close w (fun p => to (Closing refused p))
        (to (FindingUnread (FinalDrop refused))) (closed refused) p

  | Filling k => [Put Slot (to (Releasing k))]
  | Releasing k => [release w (wrapping_add n (encode k)) (to (WakingReceiver k)) (released k)]
  | WakingReceiver k => [Wake Word All (released k)]
  | Posting k => [Return Post Done None (to (Posted k))]
  | AwaitingAcknowledgement k p =>
      let go p := to (AwaitingAcknowledgement k p) in
      let stop _ := to (FindingUnread (Refusal k)) in
      let check_word a := acquire w Word (fun value =>
        if progress n value =? ROUND then acknowledged k else reject go stop a value) in
      wait_for w go stop Never check_word p
  | Wiping k => [Wipe Slot (next_round (Returning Done None))]
  | ReturningRefused r k => [Return (call me) r k (to Refused)]

  | AwaitingMessage p =>
      let go p := to (AwaitingMessage p) in
      let stop r := to (Returning r None) in
      let check_word a := acquire w Word (fun value =>
        match decode (progress n value) with
        | Some k => to (Reading k)
        | None => reject go stop a value
        end) in
      wait_for w go stop (deadline_of (call me)) check_word p
  | Reading k => [Take Slot (next_round (Acknowledging k))]
  | Acknowledging k => [release w n (to (WakingSender k)) (to (Returning Done (Some k)))]
  | WakingSender k => [Wake Word All (to (Returning Done (Some k)))]
  | Leaving => [WriteNumber Unread n (to (Closing None SettingFlag))]

  | FindingUnread by_ => [ReadNumber Unread (fun unread => to (CheckingForUnread by_ unread))]
  | CheckingForUnread by_ unread =>
      [acquire w Word (fun value =>
         match decode (progress unread value), by_ with
         | Some k, _ => to (PassingUnread by_ unread k)
         | None, Refusal k => acknowledged k
         | None, FinalDrop refused => to (Clearing refused)
         end)]
  | PassingUnread by_ unread k =>
      [WriteNumber Unread (wrapping_add unread ROUND) (to (ReadingUnread by_ k))]
  | ReadingUnread by_ k =>
      [Take Slot (if needs_wipe needs_drop k then to (WipingUnread by_ k) else taken by_ k)]
  | WipingUnread by_ k => [Wipe Slot (taken by_ k)]

  | Discarding refused k => [Discard k (to (Clearing refused))]
  | Clearing refused => [Wipe Slot (to (Freeing refused))]
  | Freeing refused => [Free (closed refused)]
  | Parting => [Return Drop Done None (to Gone)]
  end.

(** Both ends start to count at [first], as a [u32]. *)
Definition rel_acq (first : Z) : protocol local :=
  let n := wrapping_add first 0 in
  {| threads := 2;
     first_local _ := {| at_ := Idle; call := IsDisconnected; counter := n |};
     first_value l := match l with Word => value_of w n | Unread => n | Owners => 2 | _ => 0 end;
     first_content _ := Blank;
     actions := rel_acq_actions |}.

End RelAcq.
