(** Each of the buffer's promises fails for a protocol with one fault, and good runs meet the premises. *)

From Secrsl Require Import Channel.Faults Mpmc.Buffer.Contents Mpmc.Buffer.Chunks.

Definition bounded (slots : Z) : protocol local := buffer (Some slots) (2 ^ 64) [].
Definition in_chunks_of_two : protocol local := buffer None (2 ^ 64) [2].

Definition is_releasing x : bool := match stage_of x with Releasing => true | _ => false end.
Definition anywhere (_ : local) : bool := true.

Definition acquires_the_count t : cue local := steps t 1.
Definition sends (payload : Z) : cue local :=
  in_turn [fun _ _ => [Move sender 1 0 (fun _ => payload)]; returns sender].
Definition receives : cue local := in_turn [acquires_the_count receiver; does receiver Recv].

(** The choices of [when_idle] at a border. *)
Definition grows : cue local := in_turn [chooses sender 1; chooses sender 1; chooses sender 2].
Definition receives_from_the_next_chunk : cue local :=
  in_turn [acquires_the_count receiver; chooses receiver 1; does receiver Recv].

Definition payloads (messages : list message) : list Z := map payload messages.

(** * Controls *)

Theorem a_relaxed_count_races_the_read :
  can_commit (broken (bounded 1) relaxed is_releasing) DataRace.
Proof. apply (commits_by _ [sends 1; receives]). now vm_compute. Qed.

Theorem a_relaxed_limit_races_the_wipe :
  can_commit (broken (bounded 1) relaxed (fun x => passed x =? 1)) DataRace.
Proof.
  apply (commits_by _ [sends 1; receives; acquires_the_count sender; sends 2]). now vm_compute.
Qed.

Definition one_too_far (a : action local) : action local :=
  match a with Load l o next => Load l o (fun count => next (count + 1)) | _ => a end.

Theorem a_limit_one_too_far_reads_an_empty_slot :
  can_commit (broken (bounded 1) one_too_far anywhere) NoMessage.
Proof. apply (commits_by _ [receives]). now vm_compute. Qed.

Definition from_the_other_slot (a : action local) : action local :=
  match a with Take (SlotOf index) next => Take (SlotOf (1 - index)) next | _ => a end.

Theorem a_head_that_starts_at_the_end_breaks_the_order :
  ~ forall s, reachable (broken (bounded 2) from_the_other_slot anywhere) s ->
    is_first_in_first_out s.
Proof.
  apply (fails_by _ [sends 1; sends 2; receives]). vm_compute. intros Order.
  discriminate (Order 0%nat _ eq_refl).
Qed.

Theorem a_skipped_wipe_leaves_the_message :
  ~ forall s, reachable (broken (bounded 1) skipped (fun x => match stage_of x with Wiping =>
    true | _ => false end)) s ->
              zeroes_its_slots s.
Proof.
  intros Zeroes. edestruct (fun P => exists_by P [sends 1; receives]
    (fun s => content_of s (SlotOf 0) = Residue (Message Secret 1) /\
      stage_of (local_of s receiver) = Idle))
    as (s & Zeroed%Zeroes & Left%Zeroed & Stage); [now vm_compute|congruence].
Qed.

Definition following_any_link (a : action local) : action local :=
  match a with Load _ _ _ => ReadNumber (link 0) (fun v => Local Emptying 0 0 v 0 0) | _ => a end.

Theorem a_head_that_does_not_wait_follows_a_null_link :
  ~ forall s, reachable (broken in_chunks_of_two following_any_link anywhere) s ->
    stays_within_its_chunks s.
Proof.
  intros Within. edestruct (fun P => exists_by P [steps receiver 1]
    (fun s => local_of s receiver = Local Emptying 0 0 0 0 0)) as (s & Inside%Within & Head);
      [now vm_compute|].
  specialize (Inside receiver (or_intror eq_refl)). now rewrite Head in Inside.
Qed.

Definition freeing_its_own_chunk (a : action local) : action local :=
  match a with Wipe (SlotOf index) next => WriteNumber (SlotOf (index + 1)) FREED next | _ => a end.

Theorem a_head_that_frees_its_own_chunk_leaves_the_tail_dangling :
  let P := broken in_chunks_of_two freeing_its_own_chunk anywhere in
  ~ forall s, reachable P s -> avoids_freed_chunks P s.
Proof.
  intros P Avoids. destruct (exists_by P [grows; sends 1; receives_from_the_next_chunk;
    gives sender Send Secret]
    (fun s => next_event P s sender = Some (Puts (SlotOf 1)) /\ newest s (SlotOf 1) = FREED))
    as (s & Avoided%Avoids & Next & Freed); [now vm_compute|].
  unfold next_event in Next. destruct (event_of _ _ _) as [[e next]|] eqn:Event;
    [injection Next as ->|discriminate].
  exact (Avoided _ _ _ 1 _ Event eq_refl (or_introl eq_refl) Freed).
Qed.

(** * Good runs *)

Theorem a_slot_is_used_again_as_the_counts_wrap : exists s,
  reachable (buffer (Some 1) 2 []) s /\ payloads (received (history s)) = [1; 2; 3].
Proof.
  apply (exists_by _ [sends 1; receives; acquires_the_count sender; sends 2; receives;
                      acquires_the_count sender; sends 3; receives]). now vm_compute.
Qed.

Theorem a_slot_has_a_residue_until_the_next_step : exists s, reachable (bounded 1) s /\
  content_of s (SlotOf 0) = Residue (Message Secret 1) /\
  match step (bounded 1) s (picking receiver 0 0) with
  | Some wiped => content_of wiped (SlotOf 0) = Blank
  | None => False
  end.
Proof.
  apply (exists_by _ [sends 1; acquires_the_count receiver; calls receiver Recv; steps receiver 1]).
  now vm_compute.
Qed.

Theorem chunks_are_added_and_freed : exists s, reachable in_chunks_of_two s /\
  (payloads (received (history s)), newest s (SlotOf 1), newest s (link 2)) = ([1; 2; 3], FREED,
    FREED).
Proof.
  apply (exists_by _ [grows; sends 1; sends 2; grows; sends 3; receives_from_the_next_chunk; receives;
                      receives_from_the_next_chunk; chooses receiver 2; chooses receiver 1;
                        chooses receiver 1;
                      chooses receiver 2]). now vm_compute.
Qed.
