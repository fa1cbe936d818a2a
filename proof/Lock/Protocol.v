(** The protocol of every lock: [protocol/lock.rs], [word.rs] and [guarded.rs].

    The guarded value is the message in [Slot]. Locking hands it to the caller, and unlocking gives
    back any value at any level up to [highest], which is [Secret] only for a [MixedMutex]. *)

From Secrsl Require Export Model.Protocol.

Definition RESERVED : Z := 2 ^ 30.
Definition is_reserved (v : Z) : bool := Z.testbit v 30.

Inductive step :=
| Idle
(* locking *)
| ClaimAtOnce | ExchangeAtOnce (k : level)
| Claim | Exchange (seen : Z) (k : level)
| Contend | AnnounceSleep (reserve : bool) | Sleeping (announced : Z)
| ClearingReserved | PassingOn | GiveUp
| TakeValue (k : level) | Locked (k : level)
| Holding
(* unlocking *)
| PutValue (k : level) | Unlocking (k : level) | ClearingSleeper | Waking | Unlocked
(* asking *)
| Peeking | Peeked (is_locked : bool)
(* leaving *)
| DropArc (into_inner : bool) | Leave (into_inner : bool) | Gone
| PeekLevel | TakeOut (k : level) | Freeing (taken : option level)
| Finish (taken : option level) | Finished (into_inner : bool).

Inductive deadline := Never | Now | At.

Record local := Local {
  at_ : step;
  until : deadline;
  has_slept : bool;
  has_reserved : bool }.

(** Every flaw but [NoFlaw] is for a control. *)
Inductive flaw :=
| NoFlaw | RelaxedUnlock | RelaxedClaim | ClaimByStore | UnlockAsPublic
| KeepWakeUp | KeepReservation | StopBeforeWaking.

Section Lock.
Context (f : flaw) (w : wait) (highest : level).

Definition bit (is_set : bool) (mask : Z) : Z := if is_set then mask else 0.
Definition value_of (v : Z) : Z := if sleeps w then Z.land v (SLEEPER - 1) else v.
(** [RESERVED] hides a free lock from a thread that has not slept. *)
Definition accept (has_slept : bool) (v : Z) : option level :=
  decode (Z.ldiff (value_of v) (bit has_slept RESERVED)).

Definition levels : list level := match highest with Public => [Public] | _ => [Public; Secret] end.
Definition is_timed (d : deadline) : bool := match d with Never => false | _ => true end.
Definition can_wait (d : deadline) : bool := match d with Now => false | _ => true end.
Definition locking (d : deadline) : operation :=
  match d with Never => Lock | Now => TryLock | At => LockUntil end.
Definition leaving (into_inner : bool) : operation := if into_inner then IntoInner else Drop.

Definition afresh (next : step) : local := Local next Never false false.

Definition exchange (seen new : Z) (won lost : local) : action local :=
  match f with
  | ClaimByStore => Store Word Relaxed new won
  | RelaxedClaim => Cas Word Relaxed seen new won (fun _ => lost)
  | _ => Cas Word Acquire seen new won (fun _ => lost)
  end.

Definition lock_actions (me : local) : list (action local) :=
  let go next := Local next (until me) (has_slept me) (has_reserved me) in
  let stop_waiting next := Local next (until me) false false in
  match at_ me with
  | Idle =>
      [Call Lock None (afresh ClaimAtOnce);
       Call TryLock None (Local Claim Now false false);
       Call LockUntil None (Local Claim At false false);
       Call Peek None (afresh Peeking);
       Call Drop None (afresh (DropArc false));
       Call IntoInner None (afresh (DropArc true))]

  | ClaimAtOnce =>
      [Load Word Relaxed (fun v => go
         match decode v, highest with
         | Some Public, _ => ExchangeAtOnce Public
         | Some Secret, Secret => ExchangeAtOnce Secret
         | _, _ => Claim
         end)]
  | ExchangeAtOnce k => [exchange (encode k) CLAIMED (go (TakeValue k)) (go Claim)]
  | Claim =>
      [Load Word Relaxed (fun v => go
         match accept (has_slept me) v with Some k => Exchange v k | None => Contend end)]
  | Exchange seen k =>
      (* A thread that has slept may have been woken on behalf of others. *)
      let passes_on := match f with KeepWakeUp => false | _ => has_slept me end in
      let flags := Z.ldiff (seen - encode k) (bit (has_reserved me) RESERVED) in
      let new := Z.lor flags (bit passes_on SLEEPER) in
      [exchange seen new (stop_waiting (TakeValue k)) (go Claim)]
  | Contend =>
      let leave :=
        if has_reserved me then match f with KeepReservation => PassingOn | _ => ClearingReserved end
        else if has_slept me then PassingOn else GiveUp in
      only_if (can_wait (until me) && negb (has_reserved me))
        (Decide (go Claim) :: only_if (sleeps w) [Decide (go (AnnounceSleep false))]) ++
      only_if (has_slept me) [Decide (go (AnnounceSleep true))] ++
      only_if (is_timed (until me)) [Decide (go leave)]
  | AnnounceSleep reserve =>
      let flags := Z.lor SLEEPER (bit reserve RESERVED) in
      [Modify Word Acquire FetchOr flags (fun seen =>
         let next := if accept (has_slept me) seen then Claim else Sleeping (Z.lor seen flags) in
         Local next (until me) (has_slept me) (has_reserved me || reserve && negb (is_reserved seen)))]
  | Sleeping announced => [Sleep Word announced (Local Claim (until me) true (has_reserved me))]
  | ClearingReserved =>
      [Modify Word Acquire FetchAnd (2 ^ 32 - 1 - RESERVED) (fun _ =>
         Local PassingOn (until me) (has_slept me) false)]
  | PassingOn =>
      (* Only a holder's unlock can wake another in this thread's place. With none, it must claim. *)
      [Modify Word Acquire FetchOr SLEEPER (fun seen =>
         if accept (has_slept me) seen then go Claim else stop_waiting GiveUp)]
  | GiveUp =>
      let why := if can_wait (until me) then TimedOut else WouldBlock in
      [Return (locking (until me)) why None (afresh Idle)]
  | TakeValue k => [Take Slot (go (Locked k))]
  | Locked k => [Return (locking (until me)) Done (Some k) (afresh Holding)]

  | Holding => map (fun k => Call Unlock (Some k) (afresh (PutValue k))) levels
  | PutValue k => [Put Slot (go (Unlocking k))]
  | Unlocking k =>
      let order := match f with RelaxedUnlock => Relaxed | _ => Release end in
      let free := encode match f with UnlockAsPublic => Public | _ => k end in
      [if sleeps w
       then Modify Word order FetchAdd free (fun old =>
              go (if has_sleeper old then ClearingSleeper else Unlocked))
       else Store Word order free (go Unlocked)]
  | ClearingSleeper =>
      [Modify Word Release FetchAnd (SLEEPER - 1) (fun old =>
         go (if has_sleeper old then Waking else Unlocked))]
  | Waking => match f with StopBeforeWaking => [] | _ => [Wake Word One (go Unlocked)] end
  | Unlocked => [Return Unlock Done None (afresh Idle)]

  | Peeking =>
      [Load Word Relaxed (fun v => go (Peeked (if accept false v then false else true)))]
  | Peeked is_locked => [Return Peek (Answer (bit is_locked 1)) None (afresh Idle)]

  | DropArc into_inner =>
      let last := if into_inner then PeekLevel else Freeing None in
      [drop_arc (go last) (go (Leave into_inner))]
  | Leave into_inner => [Return (leaving into_inner) Done None (go Gone)]
  | PeekLevel =>
      [match highest with
       | Public => Decide (go (TakeOut Public))
       | Secret => Load Word Relaxed (fun v =>
           go (TakeOut match accept false v with Some k => k | None => Secret end))
       end]
  | TakeOut k => [Take Slot (go (Freeing (Some k)))]
  | Freeing taken => [Free (go (Finish taken))]
  | Finish taken =>
      let into_inner := if taken then true else false in
      [Return (leaving into_inner) Done taken (go (Finished into_inner))]
  | Gone | Finished _ => []
  end.

Definition first_message : message := Message Public 0.

Definition lock_with (users : nat) : protocol local :=
  {| threads := users;
     first_local _ := afresh Idle;
     first_value l := match l with Owners => Z.of_nat users | _ => encode Public end;
     first_content l := match l with Slot => Holds first_message | _ => Blank end;
     actions _ := lock_actions |}.

End Lock.

(** As it ships. [SpinLock] is [lock Spin Public], [sync::Mutex] is [lock Park Public], and
    [MixedMutex<T, W>] is [lock W Secret]. *)
Definition lock : wait -> level -> nat -> protocol local := lock_with NoFlaw.
