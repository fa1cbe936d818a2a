(** The buffer's transitions, and what each side knows of the other's count. *)

From Secrsl Require Export Mpmc.Knowing Channel.Promises Mpmc.Buffer.Protocol.

#[global] Arguments memory_after : simpl never.

Section Counts.
Context (capacity : option Z) (modulus : Z) (lengths : list Z).
Notation P := (buffer capacity modulus lengths).
Notation slot x := (SlotOf (index capacity (passed x))).
Notation is_ready := (is_ready capacity modulus).

Inductive transition (m : memory) (x : local) : thread -> event -> local -> Prop :=
| acquires_a_count t i : stage_of x = Idle -> t = sender \/ t = receiver ->
    seen m t (other_count t) <= i <= latest m (other_count t) ->
    transition m x t (Reads (other_count t) Acquire i) (with_theirs (value m (other_count t) i) x)
| begins_to_send : stage_of x = Idle -> is_ready sender x = true ->
    is_at_a_border capacity x = false ->
    transition m x sender (Calls Send (Some Secret)) (go Filling x)
| begins_to_receive : stage_of x = Idle -> is_ready receiver x = true ->
    is_at_a_border capacity x = false ->
    transition m x receiver (Calls Recv None) (go Emptying x)
| checks_the_link stage : stage_of x = Idle -> capacity = None -> passed x = border x ->
    stage = Idle \/ stage = Linking ->
    transition m x sender (Numbers (link (passed x)) (newest m (link (passed x)))) (go stage x)
| follows_the_link t (v := newest m (link (passed x))) :
    stage_of x = Idle -> capacity = None -> passed x = border x ->
    t = sender /\ v <> 0 \/ t = receiver /\ is_ready receiver x = true ->
    transition m x t (Numbers (link (passed x)) v) (with_border v x)
| adds_no_chunk : stage_of x = Linking -> transition m x sender Decided (go Idle x)
| adds_a_chunk len : stage_of x = Linking -> capacity = None -> In len lengths ->
    transition m x sender (Numbers (link (passed x)) (passed x + len)) (go Idle x)
| frees_a_slot : stage_of x = Idle -> capacity = None -> freed_slots x < passed x ->
    transition m x receiver (Numbers (SlotOf (freed_slots x)) FREED)
               (with_freed (freed_slots x + 1) (freed_links x) x)
| frees_a_link : stage_of x = Idle -> capacity = None -> freed_links x <= freed_slots x < passed x ->
    transition m x receiver (Numbers (link (freed_slots x)) FREED)
               (with_freed (freed_slots x) (freed_slots x + 1) x)
| fills : stage_of x = Filling -> transition m x sender (Puts (slot x)) (go Releasing x)
| empties : stage_of x = Emptying -> transition m x receiver (Takes (slot x)) (go Wiping x)
| wipes : stage_of x = Wiping -> transition m x receiver (Wipes (slot x)) (go Releasing x)
| releases_its_count t : stage_of x = Releasing -> t = sender \/ t = receiver ->
    transition m x t (Stores (count_of t) Release ((passed x + 1) mod modulus)) (counted x)
| has_sent : stage_of x = Returning -> transition m x sender (Returns Send Done None) (go Idle x)
| has_received : stage_of x = Returning ->
    transition m x receiver (Returns Recv Done (Some Secret)) (go Idle x).

Lemma each_action_is_a_transition (s : state local) t x : t = sender \/ t = receiver ->
  Forall (fun a => however P s t a (transition s x t)) (code capacity modulus lengths t x).
Proof.
  assert (Chunks : has_chunks capacity = true -> capacity = None) by now destruct capacity.
  assert (If : forall (Q : action local -> Prop) b l, (b = true -> Forall Q l) ->
    Forall Q (only_if b l))
    by (intros Q [] l; cbn; auto).
  intros Side. unfold code, when_idle.
  destruct (stage_of x) eqn:Stage, Side as [-> | ->]; cbn [Nat.eqb];
    repeat first [apply Forall_nil | apply Forall_cons | apply Forall_app; split | apply If;
      intros ?];
    cbn [however]; try (intros; constructor; now auto);
    repeat match goal with
           | H : _ && _ = true |- _ => apply andb_prop in H as []
           | H : is_at_a_border _ _ = true |- _ => apply andb_prop in H as [? ?%Z.eqb_eq]
           | H : negb _ = true |- _ => apply negb_true_iff in H
           | H : (_ <? _) = true |- _ => apply Z.ltb_lt in H
           | H : (_ <=? _) = true |- _ => apply Z.leb_le in H
           | |- context [?v =? 0] => destruct (Z.eqb_spec v 0)
           end; try (constructor; now auto).
  apply Forall_forall. intros a (len & <- & ?)%in_map_iff. constructor; auto.
Qed.

Lemma transition_if_awake s m e next : asleep_on s (who m) = None ->
  event_of P s m = Some (e, next) ->
  transition s (local_of s (who m)) (who m) e next.
Proof.
  intros Awake Event. apply (whatever_the_move _ _ _ _ _ _ Event). cbn [threads buffer]. intros Two.
  unfold whatever. rewrite Awake. cbn [actions buffer].
  assert (Side : who m = sender \/ who m = receiver) by lia.
  induction (each_action_is_a_transition s _ (local_of s (who m)) Side); [exact I|now split].
Qed.

Lemma nobody_sleeps : forall s, reachable P s -> is_freed s = false /\ forall t, asleep_on s t = None.
Proof.
  apply by_moves; [now split|]. intros s m e next _ [Kept Awake] Event.
  destruct (transition_if_awake _ _ _ _ (Awake _) Event); now split.
Qed.

Lemma is_a_transition s m e next : reachable P s -> event_of P s m = Some (e, next) ->
  transition s (local_of s (who m)) (who m) e next.
Proof. intros Reached. now apply transition_if_awake, nobody_sleeps. Qed.

Lemma by_transitions (I : state local -> Prop) : I (start P) ->
  (forall s t e next offer, reachable P s -> reachable P (after s t e next offer) -> I s ->
     transition s (local_of s t) t e next -> I (after s t e next offer)) ->
  forall s, reachable P s -> I s.
Proof.
  intros Start Step. apply by_moves; [easy|]. intros s m e next Reached Holds Event.
  apply Step; auto using is_a_transition. apply (reachable_step _ s m); [easy|].
  unfold step. now rewrite Event.
Qed.

Lemma only_its_side_writes_a_count m x u e next t : transition m x u e next -> t = sender \/
  t = receiver ->
  written e <> Some (count_of t) /\ (u = t -> passed next = passed x) \/
  u = t /\ e = Stores (count_of t) Release ((passed x + 1) mod modulus) /\ passed next = passed x + 1.
Proof.
  intros Step [-> | ->]; destruct Step as [| | | | | | | | | | | |? _ [-> | ->]| |];
    try (left; split; [discriminate|now auto]); now right.
Qed.

Record is_counting (m : memory) t (count : Z) : Prop := {
  count_is_natural : 0 <= count;
  count_is_latest : latest m (count_of t) = count;
  counts_wrap i : 0 <= i <= count -> value m (count_of t) i = i mod modulus;
  knows_its_count : knows m t (count_of t) }.

Lemma a_count_is_memory t : is_memory (count_of t) = true.
Proof. now destruct t. Qed.

Lemma always_counting t : t = sender \/ t = receiver ->
  forall s, reachable P s -> is_counting s t (passed (local_of s t)).
Proof.
  intros Side. apply by_transitions.
  { split; try apply Z.le_refl; [reflexivity|]. cbn. intros i ?. replace i with 0 by lia.
    now rewrite Zmod_0_l. }
  intros s u e next offer _ _ [Natural Latest Wrap Knows] Step. cbn [after memory_of local_of].
  pose proof (a_count_is_memory t) as Memory.
  destruct (only_its_side_writes_a_count _ _ _ _ _ t Step Side) as [[Unwritten Same]|(-> & ->
    & Next)].
  - replace (passed (set_for _ _ _ _)) with (passed (local_of s t)).
    2: { unfold set_for. destruct (Nat.eqb_spec t u) as [->|]; [symmetry|]; auto. }
    destruct (unwritten s u e _ Memory Unwritten) as [Latest' Values].
    split; [easy|congruence| |auto using still_knows]. intros i. rewrite (proj1 (Values i)). auto.
  - rewrite set_for_self, Next.
    destruct (stores_appends s t _ Release ((passed (local_of s t) + 1) mod modulus) Memory) as
        (Latest' & _ & Values).
    split; [lia|congruence| |now apply knows_what_it_wrote]. intros i ?.
    rewrite (proj1 (Values i)), Latest.
    destruct (Z.eqb_spec i (passed (local_of s t) + 1)); [congruence|apply Wrap; lia].
Qed.

(** 1 while a side is at work on the position [passed x]. *)
Definition busy (x : local) : Z :=
  match stage_of x with Filling | Emptying | Wiping | Releasing => 1 | _ => 0 end.

(** Side [t] has acquired the store that made the other side's count [n]. *)
Record has_acquired (m : memory) t (x : local) (n : Z) : Prop := {
  acquired_is_seen : 0 <= n <= seen m t (other_count t);
  acquired_exists : n <= latest m (other_count t);
  acquired_value : theirs x = n mod modulus;
  acquired_view l : carried m (other_count t) n l <= seen m t l;
  within_its_limit slots : lead capacity t = Some slots -> passed x + busy x <= n + slots }.

Lemma ready_is_within t x n slots : theirs x = n mod modulus -> lead capacity t = Some slots ->
  is_ready t x = true -> passed x <> n + slots.
Proof.
  unfold Protocol.is_ready. intros -> -> Ready Equal.
  now rewrite Zplus_mod_idemp_l, Equal, Z.eqb_refl in Ready.
Qed.

Context (has_a_slot : forall slots, capacity = Some slots -> 0 < slots).

Lemma always_acquired t : t = sender \/ t = receiver ->
  forall s, reachable P s -> exists n, has_acquired s t (local_of s t) n.
Proof.
  intros Side. apply by_transitions.
  { exists 0. split; cbn; unfold nothing; try lia; rewrite ?Zmod_0_l; try reflexivity.
    intros slots. destruct t; [intros ?%has_a_slot|intros [= <-]]; lia. }
  intros s u e next offer Reached _ [n [Seen Exists Value View Limit]] Step.
  cbn [after memory_of local_of].
  assert (Memory : is_memory (other_count t) = true) by now destruct t.
  destruct (old_writes_stay s u e _ Memory) as [Grows Old].
  assert (Same : forall x, theirs x = theirs (local_of s t) ->
    (forall slots, lead capacity t = Some slots -> passed x + busy x <= n + slots) ->
    exists n, has_acquired (memory_after s u e) t x n).
  { intros x Theirs Within. exists n. pose proof (views_grow s u e t) as Views.
    split; [specialize (Views (other_count t)); lia|lia|congruence| |exact Within].
    intros l. rewrite (proj1 (proj2 (Old n Exists))). eapply Z.le_trans; [apply View|apply Views]. }
  unfold set_for. destruct (Nat.eqb_spec t u) as [<-|]; [|now apply Same].
  pose proof (fun slots => ready_is_within t _ n slots Value) as Ready. unfold busy in Limit.
  set (x := local_of s t) in *. clearbody x.
  destruct Step as [t i Stage _ Readable|Stage|Stage|? Stage _ _ [-> | ->]|? ? Stage|Stage|? Stage
      |Stage|Stage
                   |Stage|Stage|Stage|? Stage|Stage|Stage]; rewrite Stage in Limit.
  2-16: apply Same; [reflexivity|]; intros slots Lead; specialize (Limit slots Lead);
    try specialize (Ready slots Lead ltac:(assumption)); cbn; lia.
  exists i. split; [|lia| | |intros slots ?%Limit; cbn; lia].
  - pose proof (acquiring_learns s t (other_count t) i Word). cbv zeta in *. lia.
  - destruct Side as [-> | ->];
      [destruct (always_counting receiver (or_intror eq_refl) s Reached) as [_ Latest Wrap _]
      |destruct (always_counting sender (or_introl eq_refl) s Reached) as [_ Latest Wrap _]];
      apply Wrap; cbn [count_of other_count] in *; lia.
  - intros l. apply (acquiring_learns s t (other_count t) i l).
Qed.

(** The head stays behind the tail, and the tail within the capacity of the head. *)
Lemma counts_are_ordered s (tail := local_of s sender) (head := local_of s receiver) :
  reachable P s ->
  0 <= passed head /\ passed head + busy head <= passed tail /\
  (is_ready receiver head = true -> passed head < passed tail) /\
  forall slots, capacity = Some slots -> passed tail + busy tail <= passed head + slots.
Proof.
  intros Reached. subst tail head.
  destruct (always_counting sender (or_introl eq_refl) s Reached) as [_ Sent _ _].
  destruct (always_counting receiver (or_intror eq_refl) s Reached) as [Natural Received _ _].
  destruct (always_acquired sender (or_introl eq_refl) s Reached) as [n [_ ? _ _ Room]].
  destruct (always_acquired receiver (or_intror eq_refl) s Reached) as [k [_ ? Value _ Filled]].
  specialize (Filled 0 eq_refl). cbn [count_of other_count] in *. repeat split; try lia.
  - intros ?%(ready_is_within receiver _ k 0 Value eq_refl). unfold busy in Filled.
    destruct (stage_of _); lia.
  - intros slots ?%Room. lia.
Qed.

End Counts.
