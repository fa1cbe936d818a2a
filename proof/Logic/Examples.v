(** Whole programs that use the specifications and run to their end. So the preconditions can be
    met, and [secure] is not true of these programs merely because they cannot move. *)

From Secrsl Require Import Logic.Adequacy Logic.Schedule Logic.Studies.MessagePassing.
From Secrsl Require Import Logic.Studies.Spinlock Logic.Studies.RelCasChannel Logic.Studies.Gateway.

(** [c] is the third allocation. *)
Theorem MP1_delivers : ends_with (MP1 7) (MP1 7) (fun h _ => cell h 2 = Some 7).
Proof. now run_it. Qed.

Theorem MP1_is_secure x : secure (MP1 x) (MP1 x).
Proof. apply adequacy with (fun _ _ => emp). use (MP1_spec x x). cancel. Qed.

(** The log is the first allocation, and the outbox the second. *)
Theorem the_gateway_routes :
  let program key secret :=
    gateway (fun key nonce text => key + nonce + text) key
      [{| is_high := true; text := secret |}; {| is_high := false; text := 7 |}] in
  ends_with (program 100 42) (program 200 43)
    (fun h h' => (cell h 0, cell h 1, cell h' 0, cell h' 1) = (Some 7, Some 142, Some 7, Some 243)).
Proof. cbv zeta. now run_it. Qed.

(** * Two threads count under a spinlock *)

Definition increment (x c : address) : expr :=
  lock x;; let: n := [c]_na in [c]_na := n + 1;; unlock x.

Definition counting : expr :=
  let: c := alloc low in [c]_na := 0;; let: x := new_lock in increment x c ∥ increment x c.

Theorem counting_is_secure_and_counts :
  secure counting counting /\ ends_with counting counting (fun h _ => cell h 0 = Some 2).
Proof.
  split; [apply adequacy with (fun _ _ => emp)|now run_it].
  use A_L as c. use store_public. use (new_lock_spec _ c (ClassLow_is_owned c)) as x.
  assert (Each : {{ IsLock x (ClassLow c) }} increment x c {{ fun _ _ => emp }}).
  { use (lock_spec x (ClassLow c)). use NA_R. use store_public. use (unlock_spec x (ClassLow c)).
    cancel. }
  use (Par _ _ _ _ _ _ _ _ Each Each). cancel.
Qed.

(** * One thread logs a mutex's value if it is public, while another stores a secret there *)

Definition log_if_public (log a b : address) : expr :=
  let: level := lock_MSM a in
  let: v := [b]_na in
  if: level == 1 then [log]_na := v;; unlock_MSM_L a else unlock_MSM_H a.

Definition store_in_mutex (a b : address) (secret : Z) : expr :=
  lock_MSM a;; [b]_na := secret;; unlock_MSM_H a.

Definition sharing (secret : Z) : expr :=
  let: log := alloc low in new_MSM (fun a b => log_if_public log a b ∥ store_in_mutex a b secret).

Theorem sharing_is_secure_and_stores x x' :
  secure (sharing x) (sharing x') /\
  ends_with (sharing 42) (sharing 43) (fun h h' => cell h 1 = Some 42 /\ cell h' 1 = Some 43).
Proof.
  split; [apply adequacy with (fun _ _ => emp)|now run_it].
  use A_L as log. apply new_MSM_spec. intros a b.
  use (Par (LockMSM a b ∗ Uninit log) (LockMSM a b ∗ IsHigh b) _ _ _ _ (fun _ _ => emp) emp);
    [..|cancel].
  - use (lock_MSM_spec a b) as level.
    destruct (level =? 1); unpack; use NA_R; apply branch_on; try easy; intros _.
    + use store_public. use (unlock_MSM_L_spec a b). cancel.
    + use (unlock_MSM_H_spec a b). cancel.
  - use (lock_MSM_spec a b) as level.
    destruct (level =? 1); unpack; use store_secret; use (unlock_MSM_H_spec a b); cancel.
Qed.

(** * A secret crosses a Release/CAS channel *)

Definition crossing (secret : Z) : expr :=
  let: d := alloc high in
  [d]_na := 0;;
  new_channel_CAS (fun a b => recv_CAS a b d ∥ send_CAS a b secret true).

Theorem crossing_is_secure_and_delivers x x' :
  secure (crossing x) (crossing x') /\
  ends_with (crossing 42) (crossing 43) (fun h h' => cell h 0 = Some 42 /\ cell h' 0 = Some 43).
Proof.
  split; [apply adequacy with (fun _ _ => emp)|now run_it].
  use A_H as d. use store_public. apply new_channel_CAS_spec. intros a b.
  use (Par _ _ _ _ _ _ _ _ (recv_CAS_spec a b d) (send_CAS_spec a b x x' true)). cancel.
Qed.
