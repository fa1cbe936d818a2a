(** [protocol/oneshot.rs]: the protocol of [oneshot].

    [Flag] is the Rust's [ends], and [Waker] holds 1 for [Some] and 0 for [None]. Calling a waker
    touches none of the channel's memory, and is left out. *)

From Secrsl Require Export Channel.Word.

Definition OPEN : Z := 0.
Definition WRITER_DONE : Z := 1.
Definition WATCHED : Z := 2.
Definition READER_GONE : Z := 4.
Definition TAKEN : Z := 8.

Definition has (bit ends : Z) : bool := negb (Z.land ends bit =? 0).

(** What the receiver runs [Word::compare_and_swap] for. *)
Inductive change := UnwatchToReplace | StartWatching | UnwatchToLeave.

Inductive step :=
(* Between calls. *)
| Idle
| Received  (* a receiver whose [reader] is [None] *)
| Gone
(* Both ends. *)
| Asking
| Returning (r : result)
(* The sender. *)
| Filling (k : level)
| Releasing (k : level)
| Finishing
| TakingWaker (sleeper : bool)
| ClearingWatched (sleeper : bool)
| WakingReceiver
(* The receiver. A poll waits twice, and has [watched] in between. *)
| CheckingForMessage (watched : bool)
| AwaitingMessage (watched : bool) (p : waiting)
| Reading (k : level)
| Wiping (k : level)
| Peeking (c : change)
| Exchanging (c : change) (seen : Z)
| ReplacingWaker
| DroppingWaker
| CheckingSender
| Leaving
| ReturningReceived (r : result)
(* [free], by the end that leaves last. *)
| CheckingForUnread
| ReadingUnread (k : level)
| WipingUnread (k : level)
| ClearingWaker (unread : option level)
| Freeing (unread : option level)
| Discarding (k : level)
| Refusing (k : level)
| Parting.

(** [call] is the call in progress, or else the last. [is_watching] and [taken] are the two bits of
    the reader's [state], and [taken] also has the level. *)
Record local := { at_ : step; call : operation; is_watching : bool; taken : option level }.

Section Oneshot.
Context (w : wait) (needs_drop : bool).

(** [Word::add], which also says whether anyone may be asleep. *)
Definition add (amount : Z) (next : Z -> bool -> local) : action local :=
  Modify Flag AcqRel FetchAdd amount
    (fun old => next (value_of w old) (sleeps w && has_sleeper old)).

Definition oneshot_actions (t : thread) (me : local) : list (action local) :=
  let as_call op p :=
    {| at_ := p; call := op; is_watching := is_watching me; taken := taken me |} in
  let to := as_call (call me) in
  let watching yes p := {| at_ := p; call := call me; is_watching := yes; taken := taken me |} in
  let plain_call op p := Call op None (as_call op p) in
  let receiving p := map (fun op => plain_call op p) [Recv; TryRecv; RecvUntil; Poll] in
  let free (was_taken : bool) := if was_taken then ClearingWaker None else CheckingForUnread in
  let finished ends (sleeper : bool) :=
    to (if has READER_GONE ends then free (has TAKEN ends)
        else if sleeper then WakingReceiver else Parting) in
  let drop_reader := if is_watching me then Peeking UnwatchToLeave else CheckingSender in
  let received k :=
    {| at_ := drop_reader; call := call me; is_watching := is_watching me; taken := Some k |} in
  let has_taken := if taken me then true else false in
  let from c := match c with StartWatching => OPEN | _ => WATCHED end in
  let into c := match c with StartWatching => WATCHED | _ => OPEN end in
  let changed c :=
    match c with
    | UnwatchToReplace => watching false ReplacingWaker
    | StartWatching => watching true (CheckingForMessage true)
    | UnwatchToLeave => watching false DroppingWaker
    end in
  let unchanged c :=
    to match c with UnwatchToLeave => CheckingSender | _ => CheckingForMessage true end in
  (* [recv] uses the receiver up, and the other forms leave it. *)
  let after_receiving := to match call me with Recv | Drop => Gone | _ => Received end in
  match at_ me with
  | Idle =>
      match t with
      | sender =>
          with_a_message Send (fun k => as_call Send (Filling k)) ++
          [plain_call IsDisconnected Asking; plain_call Drop Finishing]
      | _ =>
          receiving (CheckingForMessage false) ++
          [plain_call IsDisconnected Asking; plain_call Drop drop_reader]
      end
  | Received =>
      receiving (ReturningReceived Disconnected) ++
      [plain_call IsDisconnected (ReturningReceived (answer true));
       plain_call Drop (ReturningReceived Done)]
  | Gone => []

  | Asking =>
      let bit := match t with sender => READER_GONE | _ => WRITER_DONE end in
      [acquire w Flag (fun ends => to (Returning (answer (has bit ends))))]
  | Returning r => [Return (call me) r None (to Idle)]

  | Filling k => [Put Slot (to (Releasing k))]
  | Releasing k => [Store Word Release (encode k) (to Finishing)]
  | Finishing =>
      [add WRITER_DONE (fun ends sleeper =>
         if has WATCHED ends then to (TakingWaker sleeper) else finished ends sleeper)]
  | TakingWaker sleeper => [WriteNumber Waker 0 (to (ClearingWatched sleeper))]
  | ClearingWatched sleeper =>
      [add (wrapping_add 0 (- WATCHED)) (fun ends _ => finished ends sleeper)]
  | WakingReceiver => [Wake Flag All (to Parting)]

  | CheckingForMessage watched =>
      [acquire Spin Word (fun value =>
         to match decode value with
            | Some k => Reading k
            | None => AwaitingMessage watched (CheckingWord Unannounced)
            end)]
  | AwaitingMessage watched p =>
      let go p := to (AwaitingMessage watched p) in
      let stop r :=
        to match call me, r, watched with
           | Poll, WouldBlock, false =>
               if is_watching me then Peeking UnwatchToReplace else ReplacingWaker
           | Recv, _, _ => drop_reader
           | _, _, _ => Returning r
           end in
      let check_word a := acquire Spin Word (fun value =>
        match decode value with Some k => to (Reading k) | None => reject go stop a 0 end) in
      let check_flag announced _ :=
        acquire w Flag (fun ends => after_flag go (has WRITER_DONE ends) announced ends) in
      wait_on w go stop Flag (deadline_of (call me)) check_word check_flag p
  | Reading k => [Take Slot (if needs_wipe needs_drop k then to (Wiping k) else received k)]
  | Wiping k => [Wipe Slot (received k)]
  | Peeking c =>
      [Load Flag Relaxed
         (fun seen => if value_of w seen =? from c then to (Exchanging c seen) else unchanged c)]
  | Exchanging c seen =>
      [Cas Flag Release seen (Z.lor (into c) (flags_of w seen)) (changed c) (fun _ => unchanged c)]
  | ReplacingWaker => [WriteNumber Waker 1 (to (Peeking StartWatching))]
  | DroppingWaker => [WriteNumber Waker 0 (to CheckingSender)]
  | CheckingSender =>
      [acquire w Flag (fun ends => to (if ends =? WRITER_DONE then free has_taken else Leaving))]
  | Leaving =>
      [add (if has_taken then Z.lor READER_GONE TAKEN else READER_GONE)
         (fun ends _ => to (if ends =? WRITER_DONE then free has_taken else Parting))]
  | ReturningReceived r => [Return (call me) r None after_receiving]

  | CheckingForUnread =>
      [acquire Spin Word (fun value =>
         to match decode value with Some k => ReadingUnread k | None => ClearingWaker None end)]
  | ReadingUnread k =>
      [Take Slot (to (if needs_wipe needs_drop k then WipingUnread k else ClearingWaker (Some k)))]
  | WipingUnread k => [Wipe Slot (to (ClearingWaker (Some k)))]
  | ClearingWaker unread => [WriteNumber Waker 0 (to (Freeing unread))]
  | Freeing unread =>
      [Free (to match unread, call me with
                | Some k, Send => Refusing k
                | Some k, _ => Discarding k
                | None, _ => Parting
                end)]
  | Discarding k => [Discard k (to Parting)]
  | Refusing k => [Return Send Disconnected (Some k) (to Gone)]
  | Parting =>
      match call me, taken me with
      | _, Some k => [Return (call me) Done (Some k) after_receiving]
      | Recv, None => [Return Recv Disconnected None (to Gone)]
      | _, None => [Return (call me) Done None (to Gone)]
      end
  end.

Definition oneshot : protocol local :=
  {| threads := 2;
     first_local _ :=
       {| at_ := Idle; call := IsDisconnected; is_watching := false; taken := None |};
     first_value _ := 0;
     first_content _ := Blank;
     actions := oneshot_actions |}.

End Oneshot.
