(** [protocol/link.rs]: the closed flag that the two ends of a rendezvous share. *)

From Secrsl Require Export Channel.Word.

Definition OPEN : Z := 0.
Definition CLOSED : Z := 1.

(** Dropping an end. *)
Inductive closing := SettingFlag | ClearingSleeper | WakingPeer | DroppingArc.

Section Link.
Context {local : Type} (w : wait).

Definition is_closed (next : bool -> local) : action local :=
  Load Flag Acquire (fun flag => next (flag =? CLOSED)).

(** [Link::wait]. *)
Definition wait_for (go : waiting -> local) (stop : result -> local) (d : deadline)
    (check_word : attempt -> action local) : waiting -> list (action local) :=
  wait_on w go stop Word d check_word
    (fun announced rejected => is_closed (fun closed => after_flag go closed announced rejected)).

(** [Link::close], and then the end lets go of the channel. *)
Definition close (go : closing -> local) (last not_last : local) (p : closing)
    : list (action local) :=
  match p with
  | SettingFlag =>
      [Modify Flag Release Swap CLOSED
         (fun old => go (if sleeps w && (old =? OPEN) then ClearingSleeper else DroppingArc))]
  | ClearingSleeper =>
      only_if (sleeps w)
        [Modify Word Release FetchAnd NOT_SLEEPER
           (fun old => go (if has_sleeper old then WakingPeer else DroppingArc))]
  | WakingPeer => [Wake Word All (go DroppingArc)]
  | DroppingArc => [drop_arc last not_last]
  end.

End Link.
