(** Each of the node's promises fails for a protocol with one fault, and good runs meet the premises. *)

From Secrsl Require Import Channel.Faults Mpmc.Node.Correct.

Notation partner := 1%nat.
Definition for_a_thread : protocol local := node true 2.
Definition for_a_task : protocol local := node false 2.

Definition is_unlinked x : bool := match stage_of x with Unlinked => true | _ => false end.
Definition is_polling x : bool := match stage_of x, claim_of x with Outside, Enqueued =>
  true | _, _ => false end.

(** The choices of [code]. *)
Definition takes_the_lock t : cue local := steps t 2.
Definition uses_the_place t : cue local := chooses t 1.
Definition enqueues : cue local := in_turn [takes_the_lock owner; chooses owner 3; steps owner 2].
Definition serves : cue local :=
  in_turn [takes_the_lock partner; uses_the_place partner; chooses partner 3; steps partner 2].
Definition polls : cue local := chooses owner 1.
Definition goes_to_sleep : cue local := in_turn [chooses owner 2; chooses owner 3].
Definition frees_the_node : cue local := in_turn [uses_the_place owner; chooses owner 3].

(** * Controls *)

Theorem a_relaxed_completion_races_the_owner :
  can_commit (broken for_a_task relaxed is_unlinked) DataRace.
Proof. apply (commits_by _ [enqueues; serves; polls; frees_the_node]). now vm_compute. Qed.

Theorem a_relaxed_poll_races_the_partner :
  can_commit (broken for_a_thread relaxed is_polling) DataRace.
Proof. apply (commits_by _ [enqueues; serves; polls; frees_the_node]). now vm_compute. Qed.

Definition without_cancelling (a : action local) : action local :=
  match a with Load _ _ next => Decide (next COMPLETED) | _ => a end.

Theorem a_drop_that_does_not_cancel_leaves_the_queue_dangling :
  let P := broken for_a_task without_cancelling is_polling in
  ~ forall s, reachable P s -> leaves_the_node_alone P s.
Proof.
  intros P Leaves. destruct (exists_by P [enqueues; polls; frees_the_node; takes_the_lock partner]
    (fun s => option_map fst (event_of P s (picking partner 1 0)) = Some (Numbers place 0) /\
              claim_of (local_of s owner) = NoWaiter)) as (s & Alone%Leaves & Next & Freed);
                [now vm_compute|].
  destruct (event_of _ _ _) as [[e next]|] eqn:Event; [injection Next as ->|discriminate].
  destruct (Alone _ _ _ _ Event eq_refl) as [|[]]; [right; now left|congruence..].
Qed.

Theorem a_skipped_wake_leaves_the_owner_asleep :
  ~ forall s, reachable (broken for_a_thread skipped (fun x => owes_a_wake x)) s -> wakes_the_owner s.
Proof.
  apply (fails_by _ [enqueues; goes_to_sleep; serves; steps partner 1]). vm_compute.
  intros Wakes. destruct Wakes as ([|[|t]] & Owes & _); easy.
Qed.

Theorem a_partner_that_stops_is_stuck : exists s, reachable (stalled for_a_thread is_unlinked) s /\
  asleep_on s partner = None /\
    length (actions (stalled for_a_thread is_unlinked) partner (local_of s partner)) = 0%nat.
Proof. apply (exists_by _ [enqueues; takes_the_lock partner; chooses partner 3]). now vm_compute. Qed.

(** * Good runs *)

Definition is_gone (s : state local) : Prop := claim_of (local_of s owner) = NoWaiter.

Theorem a_sleeper_is_owed_a_wake_up : exists s, reachable for_a_thread s /\
  asleep_on s owner = Some Word /\ is_completed (newest s Word) = true.
Proof. apply (exists_by _ [enqueues; goes_to_sleep; serves]). now vm_compute. Qed.

Theorem a_node_may_be_freed_before_its_wake_up : exists s, reachable for_a_thread s /\
  is_gone s /\ owes_a_wake (local_of s partner) = true.
Proof.
  apply (exists_by _ [enqueues; goes_to_sleep; serves; wakes_early owner; polls; frees_the_node]).
  now vm_compute.
Qed.

Theorem a_timeout_takes_the_node_back : exists s, reachable for_a_thread s /\ is_gone s.
Proof.
  apply (exists_by _ [enqueues; takes_the_lock owner; chooses owner 3; chooses owner 1;
    steps owner 1; frees_the_node]).
  now vm_compute.
Qed.

Theorem a_timeout_may_find_the_node_completed : exists s, reachable for_a_task s /\ is_gone s.
Proof.
  apply (exists_by _ [enqueues; serves; takes_the_lock owner; chooses owner 1; steps owner 1;
    frees_the_node]).
  now vm_compute.
Qed.
