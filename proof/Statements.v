(** Everything that is proved about the protocols. [docs/proof.md] says what that rests on.

    [reachable P s] says that some run of [P] comes to the state [s]. A run may have any length, any
    schedule, any calls, any stale reads and any early wake-ups. [history s] is its calls and
    returns, newest first. A message is a level and a payload. [A -> B] is "if A, then B". *)

From Secrsl Require Import Model.Secrecy Latch.Promises.
From Secrsl Require Latch.Waking.

(** * [SpinLock] and [MixedMutex] *)

Section Locks.
(** [Spin] or [Park]; [Public] for a [SpinLock] and [Secret] for a [MixedMutex]; any [threads]. *)
Context (w : wait) (highest : level) (threads : nat).
Let lock := Latch.Protocol.latch w highest threads.

(** No move is a data race, a read of an empty slot, a use after free, or any other [error]. *)
Theorem a_lock_is_safe : forall s move, reachable lock s -> errors lock s move = [].
Proof. apply Latch.Value.latch_is_safe. Qed.

Theorem a_lock_excludes : forall s t u, reachable lock s ->
  has_guard t (history s) = true -> has_guard u (history s) = true -> t = u.
Proof. apply Latch.Waking.latch_excludes. Qed.

(** Whoever locks, or calls [into_inner], gets the value and the level of the last unlock. *)
Theorem a_lock_is_found_as_it_was_left : forall s t op result got earlier, reachable lock s ->
  history s = Returned t op result (Some got) :: earlier -> got = last_left earlier.
Proof. apply Latch.Value.found_as_left. Qed.

(** Once every unfinished call is asleep, a thread sleeps only if one that is awake has the guard. *)
Theorem a_lock_loses_no_wake_up : forall s t, reachable lock s -> at_rest s -> is_asleep s t ->
  exists holder, has_guard holder (history s) = true /\ ~ is_asleep s holder.
Proof. apply Latch.Waking.no_lost_wake_up. Qed.

(** Change only the secret payloads of a run. It is still a run, with the same accesses, calls,
    results, levels and public payloads. *)
Theorem a_lock_keeps_secrets : forall moves moves' s,
  Forall2 alike moves moves' -> run lock moves = Some s ->
  exists s', run lock moves' = Some s' /\ observed s' = observed s.
Proof. apply safe_keeps_secrets, Latch.Value.latch_is_safe. Qed.

End Locks.
