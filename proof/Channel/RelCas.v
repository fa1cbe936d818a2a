(** [protocol/rel_cas.rs]: the protocol of [rel_cas]. *)

From Secrsl Require Export Channel.Link.

Definition ACKNOWLEDGED : Z := 3.

Inductive step :=
(* Between calls. *)
| Idle
| Gone
(* Both ends. *)
| Asking
| Returning (r : result) (hands_over : option level)
| Closing (p : closing)
(* The sender. Its deadline becomes [Never] once it has failed to withdraw. *)
| Filling (k : level)
| Releasing (k : level)
| WakingReceiver (k : level)
| AwaitingAcknowledgement (k : level) (d : deadline) (p : waiting)
| ClaimingAcknowledgement (k : level) (d : deadline) (a : attempt) (seen : Z)
| Withdrawing (k : level) (why : result)
| ClaimingBack (k : level) (why : result) (seen : Z)
| ReadingBack (k : level) (why : result)
| Wiping (r : result) (hands_over : option level)
(* The receiver. *)
| AwaitingMessage (p : waiting)
| ClaimingMessage (k : level) (a : attempt) (seen : Z)
| Reading (k : level)
| Acknowledging (k : level)
| WakingSender (k : level)
(* The final drop. *)
| Clearing
| Freeing
| Parting.

(** [call] is the call in progress, or else the last. *)
Record local := { at_ : step; call : operation }.

Section RelCas.
Context (w : wait) (needs_drop : bool).

(** The two halves of [Word::claim]. A lost CAS starts again from the load. *)
Definition peek (next : Z -> Z -> local) : action local :=
  Load Word Relaxed (fun seen => next seen (value_of w seen)).
Definition claim (seen : Z) (won lost : local) : action local :=
  Cas Word Acquire seen (Z.lor CLAIMED (flags_of w seen)) won (fun _ => lost).

Definition rel_cas_actions (t : thread) (me : local) : list (action local) :=
  let to p := {| at_ := p; call := call me |} in
  let plain_call op p := Call op None {| at_ := p; call := op |} in
  let sending op := with_a_message op (fun k => {| at_ := Filling k; call := op |}) in
  let await k d a := to (AwaitingAcknowledgement k d (CheckingWord a)) in
  let released k := await k (deadline_of (call me)) Unannounced in
  let wipe k r back := to (if needs_wipe needs_drop k then Wiping r back else Returning r back) in
  match at_ me with
  | Idle =>
      match t with
      | sender => sending Send ++ sending SendUntil
      | _ =>
          map (fun op => plain_call op (AwaitingMessage (CheckingWord Unannounced)))
              [Recv; TryRecv; RecvUntil]
      end ++ [plain_call IsDisconnected Asking; plain_call Drop (Closing SettingFlag)]
  | Gone => []

  | Asking => [is_closed (fun closed => to (Returning (answer closed) None))]
  | Returning r k => [Return (call me) r k (to Idle)]
  | Closing p => close w (fun p => to (Closing p)) (to Clearing) (to Parting) p

  | Filling k => [Put Slot (to (Releasing k))]
  | Releasing k => [release w (encode k) (to (WakingReceiver k)) (released k)]
  | WakingReceiver k => [Wake Word All (released k)]
  | AwaitingAcknowledgement k d p =>
      let go p := to (AwaitingAcknowledgement k d p) in
      let stop why := to (Withdrawing k why) in
      let check_word a := peek (fun seen value =>
        if value =? ACKNOWLEDGED then to (ClaimingAcknowledgement k d a seen)
        else reject go stop a value) in
      wait_for w go stop d check_word p
  | ClaimingAcknowledgement k d a seen => [claim seen (wipe k Done None) (await k d a)]
  | Withdrawing k why =>
      [peek (fun seen value =>
         if decode value then to (ClaimingBack k why seen) else await k Never Unannounced)]
  | ClaimingBack k why seen => [claim seen (to (ReadingBack k why)) (to (Withdrawing k why))]
  | ReadingBack k why => [Take Slot (wipe k why (Some k))]
  | Wiping r k => [Wipe Slot (to (Returning r k))]

  | AwaitingMessage p =>
      let go p := to (AwaitingMessage p) in
      let stop r := to (Returning r None) in
      let check_word a := peek (fun seen value =>
        match decode value with
        | Some k => to (ClaimingMessage k a seen)
        | None => reject go stop a value
        end) in
      wait_for w go stop (deadline_of (call me)) check_word p
  | ClaimingMessage k a seen =>
      [claim seen (to (Reading k)) (to (AwaitingMessage (CheckingWord a)))]
  | Reading k => [Take Slot (to (Acknowledging k))]
  | Acknowledging k => [release w ACKNOWLEDGED (to (WakingSender k)) (to (Returning Done (Some k)))]
  | WakingSender k => [Wake Word All (to (Returning Done (Some k)))]

  | Clearing => [Wipe Slot (to Freeing)]
  | Freeing => [Free (to Parting)]
  | Parting => [Return Drop Done None (to Gone)]
  end.

Definition rel_cas : protocol local :=
  {| threads := 2;
     first_local _ := {| at_ := Idle; call := IsDisconnected |};
     first_value l := match l with Owners => 2 | _ => 0 end;
     first_content _ := Blank;
     actions := rel_cas_actions |}.

End RelCas.
