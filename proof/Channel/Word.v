(** [protocol/word.rs], as the channels use it: the release, and the loop in which an end waits. *)

From Secrsl Require Export Model.Protocol.

Notation sender := 0%nat.
Notation receiver := 1%nat.

Definition U32_MAX : Z := Z.ones 32.
Definition NOT_SLEEPER : Z := Z.ones 31.
Definition VALUE (w : wait) : Z := if sleeps w then NOT_SLEEPER else U32_MAX.
Definition value_of (w : wait) (word : Z) : Z := Z.land word (VALUE w).
Definition flags_of (w : wait) (word : Z) : Z := Z.ldiff word (VALUE w).
Definition wrapping_add (a b : Z) : Z := Z.land (a + b) U32_MAX.

(** [Level::needs_wipe], for a type that has drop glue or not. *)
Definition needs_wipe (needs_drop : bool) (k : level) : bool :=
  match k with Secret => true | Public => needs_drop end.

Inductive deadline := Now | Timed | Never.

Definition deadline_of (op : operation) : deadline :=
  match op with TryRecv | Poll => Now | SendUntil | RecvUntil => Timed | _ => Never end.

(** Which kind of check of the word this is. *)
Inductive attempt :=
| Unannounced
| Spinning    (* a turn of a spin, which leaves the flag unread *)
| Announced   (* we have just set [SLEEPER], and sleep if this check fails *)
| AfterClose. (* the peer is gone, so this check is the last *)

Inductive waiting :=
| CheckingWord (a : attempt)
| CheckingFlag (announced : bool) (rejected : Z)
| Pausing
| Announcing
| Sleeping (rejected : Z).

Section Word.
Context {local : Type} (w : wait).

Definition release (v : Z) (wake next : local) : action local :=
  if sleeps w
  then Modify Word Release Swap (value_of w v) (fun old => if has_sleeper old then wake else next)
  else Store Word Release v next.

Definition acquire (l : location) (next : Z -> local) : action local :=
  Load l Acquire (fun word => next (value_of w word)).

(** A wait goes on at [go], and gives up at [stop]. *)
Context (go : waiting -> local) (stop : result -> local).

(** Where a check leads that rejects the value. Only a check before a sleep keeps that value. *)
Definition reject (a : attempt) (rejected : Z) : local :=
  match a with
  | Unannounced => go (CheckingFlag false 0)
  | Spinning => go Pausing
  | Announced => go (CheckingFlag true rejected)
  | AfterClose => stop Disconnected
  end.

(** Where the flag leads. *)
Definition after_flag (peer_is_gone announced : bool) (rejected : Z) : local :=
  go (if peer_is_gone then CheckingWord AfterClose
      else if announced then Sleeping rejected else Pausing).

(** [Word::wait] on the word [futex], around a check of the word and a check of the flag. *)
Definition wait_on (futex : location) (d : deadline) (check_word : attempt -> action local)
    (check_flag : bool -> Z -> action local) (p : waiting) : list (action local) :=
  let carry_on :=
    [Decide (go (CheckingWord Unannounced)); Decide (go (CheckingWord Spinning))] ++
    only_if (sleeps w) [Decide (go Announcing)] in
  match p with
  | CheckingWord a => [check_word a]
  | CheckingFlag announced rejected => [check_flag announced rejected]
  | Pausing =>
      match d with
      | Now => [Decide (stop WouldBlock)]
      | Timed => carry_on ++ [Decide (stop TimedOut)]
      | Never => carry_on
      end
  | Announcing =>
      only_if (sleeps w)
        [Modify futex Acquire FetchOr SLEEPER (fun _ => go (CheckingWord Announced))]
  | Sleeping rejected =>
      only_if (sleeps w) [Sleep futex (Z.lor rejected SLEEPER) (go (CheckingWord Unannounced))]
  end.

End Word.

(** A call that carries a message may carry one of either level. *)
Definition with_a_message {local} (op : operation) (next : level -> local) : list (action local) :=
  [Call op (Some Public) (next Public); Call op (Some Secret) (next Secret)].

Definition answer (yes : bool) : result := Answer (Z.b2z yes).
