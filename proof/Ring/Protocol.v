(** The protocol of [channel::ring]: [protocol/ring/], from the moment that it is split.

    An end counts its messages. The Rust keeps only what it needs of that count: its remainder by
    [N], which is [index], and its parity, which is [turn]. *)

From Secrsl Require Export Channel.Word.

Definition EMPTY : Z := 0.
Definition WATCHED : Z := 4.
Definition level_in (value : Z) : option level := decode (Z.ldiff value WATCHED).

Definition SPLIT : Z := 1.
Definition CLOSED : Z := 2.
Definition LEFT : Z := 4.
Definition is_closed (status : Z) : bool := Z.testbit status 1.
Definition one_has_left (status : Z) : bool := Z.testbit status 2.

(** Which kind of check of the word this is. *)
Inductive attempt :=
| Unannounced
| Announced  (* we have just set [SLEEPER], and sleep if this check fails *)
| Watching.  (* a poll has left its waker, and is pending if this check fails *)

Inductive step :=
| Idle
(* acquiring a slot: the sender checks [status] before its word, and the receiver after *)
| CheckingOpen (a : attempt) | CheckingWord (a : attempt)
| CheckingClosed (a : attempt) (rejected : Z) | RecheckingWord
| Pausing | Announcing | Sleeping (rejected : Z) | Failing (why : result)
(* using it *)
| Writing | Reading | Wiping | HandingOver | Waking (was_watched : bool) | TakingWaker | Succeeding
(* watch *)
| ClearingWatched | CheckingBeforeWatch | LeavingWaker | SettingWatched | TakingLateWaker
(* len and is_disconnected *)
| Counting (least most : Z) | Asking | Answering (n : Z)
(* dropping an end: a receiver that may have left a waker first takes it back *)
| Unwatching | CheckingBeforeUnwatch | TakingWakerBack
| Closing | ClearingSleeper | WakingPeer (was_watched : bool) | TakingLastWaker | Leaving
| LeftFirst | Gone
(* drain, [d] slots on from this end's *)
| DroppingWaker (turn : bool) | Draining (d : Z)
| TakingLeftover (d : Z) | WipingLeftover (d : Z) | Discarding (d : Z)
| CheckingDrained | Freeing | LeftLast | Finished.

Record local := Local {
  at_ : step;
  call : operation;
  kind : level;  (* of the message that this call moves *)
  passed : Z }.  (* how many slots this end has handed over *)

Definition is_sender (t : thread) : bool := Nat.eqb t sender.

Section Ring.
Context (w : wait) (needs_drop on_heap : bool) (N : Z).

Definition index (count : Z) : Z := count mod N.
Definition turn (count : Z) : bool := Z.odd count.

Definition ring_actions (t : thread) (me : local) : list (action local) :=
  let go next := Local next (call me) (kind me) (passed me) in
  let found next k := Local next (call me) k (passed me) in
  let begin op next := Call op None (Local next op Public (passed me)) in
  let word := WordOf (index (passed me)) in
  let slot := SlotOf (index (passed me)) in
  let retry a := if is_sender t then CheckingOpen a else CheckingWord a in
  let reject a rejected :=
    match a with
    | Unannounced => Pausing | Announced => Sleeping rejected | Watching => Failing WouldBlock
    end in
  let is_watched old := is_sender t && (value_of w old =? WATCHED) in
  let drain_after d :=
    go (if d + 1 <? N then Draining (d + 1) else if on_heap then CheckingDrained else LeftLast) in
  match at_ me with
  | Idle =>
      (if is_sender t
       then flat_map (fun op => with_a_message op (fun k =>
              Local (CheckingOpen Unannounced) op k (passed me))) [Send; TrySend; SendUntil]
       else map (fun op => begin op (CheckingWord Unannounced))
                ([Recv; TryRecv; RecvUntil] ++ only_if (sleeps w) [Poll])) ++
      [begin Len (Counting 0 N); begin IsDisconnected Asking; begin Drop Closing] ++
      only_if (negb (is_sender t) && sleeps w) [begin Drop Unwatching]

  | CheckingOpen a =>
      [Load Status Acquire (fun status =>
         go (if is_closed status then Failing Disconnected else CheckingWord a))]
  | CheckingWord a =>
      [acquire w word (fun value =>
         if is_sender t then go (if Z.ldiff value WATCHED =? EMPTY then Writing else reject a value)
         else match level_in value with
              | Some k => found Reading k
              | None => go (CheckingClosed a value)
              end)]
  | CheckingClosed a rejected =>
      [Load Status Acquire (fun status =>
         go (if is_closed status then RecheckingWord else reject a rejected))]
  | RecheckingWord =>
      [acquire w word (fun value =>
         match level_in value with Some k => found Reading k | None => go (Failing Disconnected) end)]
  | Pausing =>
      let carry_on :=
        Decide (go (retry Unannounced)) :: only_if (sleeps w) [Decide (go Announcing)] in
      match call me with
      | TrySend | TryRecv => [Decide (go (Failing WouldBlock))]
      | Poll => only_if (sleeps w && negb (is_sender t)) [Decide (go ClearingWatched)]
      | SendUntil | RecvUntil => carry_on ++ [Decide (go (Failing TimedOut))]
      | _ => carry_on
      end
  | Announcing => [Modify word Acquire FetchOr SLEEPER (fun _ => go (retry Announced))]
  | Sleeping rejected => [Sleep word (Z.lor rejected SLEEPER) (go (retry Unannounced))]
  | Failing why => [Return (call me) why (if is_sender t then Some (kind me) else None) (go Idle)]

  | Writing => [Put slot (go HandingOver)]
  | Reading => [Take slot (go (if needs_wipe needs_drop (kind me) then Wiping else HandingOver))]
  | Wiping => [Wipe slot (go HandingOver)]
  | HandingOver =>
      let value := if is_sender t then encode (kind me) else EMPTY in
      let move_on next := Local next (call me) (kind me) (passed me + 1) in
      [if sleeps w
       then Modify word AcqRel Swap value (fun old => move_on
              (if has_sleeper old then Waking (is_watched old)
               else if is_watched old then TakingWaker else Succeeding))
       else Store word Release value (move_on Succeeding)]
  | Waking was_watched =>
      [Wake (WordOf (index (passed me - 1))) All (go (if was_watched then TakingWaker else Succeeding))]
  | TakingWaker => [WriteNumber (WakerOf (turn (passed me - 1))) 0 (go Succeeding)]
  | Succeeding => [Return (call me) Done (if is_sender t then None else Some (kind me)) (go Idle)]

  | ClearingWatched =>
      [Modify word Acquire FetchAnd (U32_MAX - WATCHED) (fun old =>
         go (if level_in (value_of w old) then CheckingWord Watching else CheckingBeforeWatch))]
  | CheckingBeforeWatch =>
      [Load Status Acquire (fun status =>
         go (if is_closed status then CheckingWord Watching else LeavingWaker))]
  | LeavingWaker => [WriteNumber (WakerOf (turn (passed me))) 1 (go SettingWatched)]
  | SettingWatched =>
      [Modify word AcqRel FetchOr WATCHED (fun old =>
         go (if level_in (value_of w old) then TakingLateWaker else CheckingWord Watching))]
  | TakingLateWaker => [WriteNumber (WakerOf (turn (passed me))) 0 (go (CheckingWord Watching))]

  | Counting least most =>
      let middle := least + (most - least) / 2 in
      let search least most :=
        if least <? most then Counting least most
        else Answering (if is_sender t then N - least else least) in
      [acquire w (WordOf (index (passed me + middle))) (fun value =>
         let is_full := if level_in value then true else false in
         go (if xorb is_full (is_sender t) then search (middle + 1) most else search least middle))]
  | Asking => [Load Status Acquire (fun status => go (Answering (Z.b2z (is_closed status))))]
  | Answering n => [Return (call me) (Answer n) None (go Idle)]

  | Unwatching =>
      [Modify word Acquire FetchAnd (U32_MAX - WATCHED) (fun old =>
         go (if level_in (value_of w old) then Closing else CheckingBeforeUnwatch))]
  | CheckingBeforeUnwatch =>
      [Load Status Acquire (fun status =>
         go (if is_closed status then Closing else TakingWakerBack))]
  | TakingWakerBack => [WriteNumber (WakerOf (turn (passed me))) 0 (go Closing)]
  | Closing =>
      [Modify Status Release FetchOr CLOSED (fun _ =>
         go (if sleeps w then ClearingSleeper else Leaving))]
  | ClearingSleeper =>
      [Modify word AcqRel FetchAnd NOT_SLEEPER (fun old => go
         (if has_sleeper old then WakingPeer (is_watched old)
          else if is_watched old then TakingLastWaker else Leaving))]
  | WakingPeer was_watched => [Wake word All (go (if was_watched then TakingLastWaker else Leaving))]
  | TakingLastWaker => [WriteNumber (WakerOf (turn (passed me))) 0 (go Leaving)]
  | Leaving =>
      [Modify Status AcqRel FetchAdd LEFT (fun old =>
         go (if one_has_left old then DroppingWaker false else LeftFirst))]
  | LeftFirst => [Return Drop Done None (go Gone)]

  | DroppingWaker which =>
      [WriteNumber (WakerOf which) 0 (go (if which then Draining 0 else DroppingWaker true))]
  | Draining d =>
      [Load (WordOf (index (passed me + d))) Relaxed (fun word =>
         match level_in (value_of w word) with
         | Some k => found (TakingLeftover d) k
         | None => drain_after d
         end)]
  | TakingLeftover d =>
      [Take (SlotOf (index (passed me + d)))
            (go (if needs_wipe needs_drop (kind me) then WipingLeftover d else Discarding d))]
  | WipingLeftover d => [Wipe (SlotOf (index (passed me + d))) (go (Discarding d))]
  | Discarding d => [Discard (kind me) (drain_after d)]
  | CheckingDrained => [Load Status Relaxed (fun _ => go Freeing)]
  | Freeing => [Free (go LeftLast)]
  | LeftLast => [Return Drop Done None (go Finished)]
  | Gone | Finished => []
  end.

Definition ring : protocol local :=
  {| threads := 2;
     first_local _ := Local Idle Drop Public 0;
     first_value l := match l with Status => SPLIT | _ => EMPTY end;
     first_content _ := Blank;
     actions := ring_actions |}.

End Ring.
