(** Good runs of the lock, which show that no promise is empty. *)

From Secrsl Require Export Model.Script Lock.Protocol Lock.Promises.

Definition is_contending (me : local) : bool := match at_ me with Contend => true | _ => false end.
Definition is_waking (me : local) : bool := match at_ me with Waking => true | _ => false end.

Definition goes_on_to (wanted : Lock.Protocol.step -> bool) t : cue local :=
  in_turn [reaches t is_contending; decides t (fun me => wanted (at_ me))].
Definition announces (reserves : bool) :=
  goes_on_to (fun next => match next with AnnounceSleep r => eqb r reserves | _ => false end).
Definition times_out :=
  goes_on_to (fun next => match next with ClearingReserved | PassingOn => true | _ => false end).

Definition goes_to_sleep t := in_turn [announces false t; falls_asleep t].
Definition sleeps_in op t := in_turn [calls t op; goes_to_sleep t].
Definition reserves_in op t :=
  in_turn [sleeps_in op t; wakes_early t; announces true t; falls_asleep t].
Definition gives_up t := in_turn [wakes_early t; times_out t; returns t].
Definition unlocks_and_wakes t k sleeper :=
  in_turn [gives t Unlock k; reaches t is_waking; wakes t sleeper; returns t].

Definition secret : message := Message Secret 42.
Definition has_just_got t op m {local} (s : state local) : Prop :=
  hd_error (history s) = Some (Returned t op Done (Some m)).

Definition passing_a_secret :=
  [does 0 Lock; sleeps_in Lock 1; unlocks_and_wakes 0 Secret 1; returns 1].

Theorem a_sleeper_gets_the_secret :
  exists s, reachable (lock Park Secret 2) s /\ has_just_got 1 Lock secret s.
Proof. apply (exists_by _ passing_a_secret). now vm_compute. Qed.

Theorem another_secret_can_take_its_place :
  let moves := moves_of (lock Park Secret 2) passing_a_secret in
  option_map (fun s : state local => hd_error (history s))
             (run (lock Park Secret 2) (map with_other_secret moves)) =
  Some (Some (Returned 1 Lock Done (Some (Message Secret 43)))).
Proof. now vm_compute. Qed.

Theorem a_lock_can_be_at_rest_with_a_sleeper :
  exists s, reachable (lock Park Secret 2) s /\ at_rest s /\ is_asleep s 1.
Proof.
  apply (exists_by _ [does 0 Lock; sleeps_in Lock 1]). vm_compute.
  split; [now intros [|[|]]|easy].
Qed.

Theorem a_reservation_holds_off_a_newcomer :
  exists s, reachable (lock Park Secret 2) s /\
    firstn 2 (history s) = [Returned 1 Lock Done (Some secret); Returned 0 TryLock WouldBlock None].
Proof.
  apply (exists_by _ [does 0 Lock; reserves_in Lock 1; unlocks_and_wakes 0 Secret 1;
                      does 0 TryLock; returns 1]).
  now vm_compute.
Qed.

Theorem a_sleeper_can_time_out :
  exists s, reachable (lock Park Secret 2) s /\
    hd_error (history s) = Some (Returned 1 LockUntil TimedOut None).
Proof.
  apply (exists_by _ [does 0 Lock; sleeps_in LockUntil 1; gives_up 1]).
  now vm_compute.
Qed.

Theorem a_waiter_that_times_out_gives_its_reservation_back :
  exists s, reachable (lock Park Secret 2) s /\ has_just_got 0 TryLock secret s.
Proof.
  apply (exists_by _ [does 0 Lock; reserves_in LockUntil 1; gives_up 1; does_with 0 Unlock Secret;
                      does 0 TryLock]).
  now vm_compute.
Qed.

Theorem a_reserved_lock_passes_from_sleeper_to_sleeper :
  exists s, reachable (lock Park Secret 3) s /\ has_just_got 1 Lock secret s.
Proof.
  apply (exists_by _ [does 0 Lock; sleeps_in Lock 2; reserves_in Lock 1;
                      unlocks_and_wakes 0 Public 2; sleeps_in Lock 0; returns 2;
                      unlocks_and_wakes 2 Secret 1; returns 1]).
  now vm_compute.
Qed.

Theorem the_last_owner_of_a_spin_lock_takes_its_value :
  exists s, reachable (lock Spin Public 2) s /\
    has_just_got 1 IntoInner (Message Public 7) s /\ is_freed s = true.
Proof.
  apply (exists_by _ [does 0 Lock; does_with 0 Unlock Public; does 0 Drop; does 1 IntoInner]).
  now vm_compute.
Qed.
