(** What each step does to the queue's bounds, and to the levels expected between them. *)

From Secrsl Require Export Ring.Queue.

Section Transfers.
Context {S : setting}.

(** A step of an end that is not draining. *)
Lemma early_progress {m t me e next} : leads m t me e next -> stage_of me <> Last ->
  match e with
  | Puts l => t = sender /\ l = slot (passed me) /\ at_ me = Writing /\
              next = Local HandingOver (call me) (kind me) (passed me)
  | Takes l => t = receiver /\ l = slot (passed me) /\ at_ me = Reading /\
               passed next = passed me /\ ahead t next = 1 /\ stage_of next = Open
  | Wipes l => t = receiver /\ l = slot (passed me) /\ at_ me = Wiping /\
               next = Local HandingOver (call me) (kind me) (passed me)
  | _ => passed next = passed me /\ ahead t next = ahead t me /\ unreleased next = unreleased me \/
         passed next = passed me + 1 /\ ahead t next = 0 /\ unreleased next = None /\
         at_ me = HandingOver
  end.
Proof. each_step; intros Early; auto 7; now destruct Early. Qed.

(** A step of the drain. *)
Lemma late_progress {m t me e next} : leads m t me e next -> stage_of me = Last ->
  passed next = passed me /\ stage_of next = Last /\
  match e with
  | Puts _ => False
  | Takes l => exists d, 0 <= d < N /\ leftover me = Some d /\ l = slot (passed me + d) /\
                         ahead t me = d /\ ahead t next = d + 1
  | Wipes l => exists d, 0 <= d < N /\ leftover me = Some d /\ l = slot (passed me + d) /\
                         ahead t me = d + 1 /\ ahead t next = d + 1
  | _ => ahead t next = ahead t me \/
         exists d x c, could_read m (seen m t) (word (passed me + d)) x c /\ level_on x = None /\
                       0 <= d < N /\ ahead t me = d /\ ahead t next = d + 1
  end.
Proof.
  each_step; try discriminate; intros; (split; [easy|split; [easy|]]); auto; eauto 8.
  all: try (left; lia); right; exists d, x, (carried m (word (n + d)) j); intuition lia.
Qed.

(** How an event of [t], with a message of level [k], takes the bounds from [s] to [s']. *)
Definition transfer (s s' : state local) t (k : level) (e : event) : Prop :=
  match e with
  | Puts l => t = sender /\ l = slot (put s) /\ put s < taken s + N /\
              put s' = put s + 1 /\ taken s' = taken s
  | Takes l => l = slot (taken s) /\ expected s (taken s) = Some k /\
               put s' = put s /\ taken s' = taken s + 1
  | Wipes l => (exists n, l = slot n /\ put s <= n < taken s + N) /\ put s' = put s /\
  taken s' = taken s
  | _ => put s' = put s /\ taken s' = taken s
  end.

Section Step.
Context {s : state local} {e : event} {next : local} (offer : level -> Z).

Lemma a_drain_transfers {t me other} : moving s t me other e next -> stage_of me = Last ->
  transfer s (after s t e next offer) t (kind me) e.
Proof.
  intros M L. destruct (late_progress M L) as (Count & L' & How).
  destruct (bounds_in_the_drain M L) as [Put Taken].
  destruct (bounds_in_the_drain (afterwards M offer) L') as [Put' Taken'].
  assert (Counts : forall u, passed (local_of (after s t e next offer) u) = passed (local_of s u)).
  { intros u. cbn. unfold set_for.
    destruct (Nat.eqb_spec u t) as [->|]; now rewrite ?(where_i_am M). }
  rewrite Put', Count, !Counts in Taken'. rewrite Counts in Put'. rewrite Put in Taken.
  pose proof (fun d => a_leftover_is_within_the_counts d M) as Within.
  assert (Found : forall d, 0 <= d < N -> leftover me = Some d ->
    passed (receiver_in s) <= passed me - lead t + d < passed (sender_in s)).
  { intros d D Found. now rewrite <- Within, (a_leftover_is_there M d Found). }
  assert (Wraps : forall d, index N (passed me + d) = index N (passed me - lead t + d)).
  { intros. rewrite <- (index_of_lead t (_ - _ + _)). f_equal. lia. }
  set (s' := after s t e next offer) in *. clearbody s'. clear Counts.
  assert (Quiet : touches_a_slot e = false -> put s' = put s /\ taken s' = taken s).
  { destruct e; try discriminate; intros _; clear Found Wraps.
    all: destruct How as [|(d & x & c & ->%(the_drain_reads_the_newest M L) & Empty & D & ?)];
      [lia|].
    all: specialize (Within d D); rewrite Empty in Within;
      assert (~ passed (receiver_in s) <= passed me - lead t + d < passed (sender_in s)) by tauto;
        lia. }
  destruct e; try (now apply Quiet); [easy| |]; clear Quiet Within;
    destruct How as (d & D & There & -> & ?); specialize (Found d D There); cbn; rewrite Wraps.
  - replace (taken s) with (passed me - lead t + d) by lia. repeat split; try lia.
    unfold expected. rewrite (proj2 (Z.ltb_lt _ _)), <- Wraps by lia.
    apply (a_leftover_is_there M d There).
  - pose proof (counts_are_close (situation_of s sender (is_reachable M) (or_introl eq_refl)))
      as Close.
    cbn in Close. split; [|lia]. exists (passed me - lead t + d + N). rewrite index_wraps.
    split; [easy|lia].
Qed.

Lemma the_peer_is_not_draining {t me other} : moving s t me other e next ->
  holds_slot me = true -> stage_of other <> Last.
Proof. intros M Holds%a_holder_is_open D%(the_last_is_alone (swap M)). congruence. Qed.

Lemma the_sender_transfers {a b} : moving s sender a b e next -> stage_of a <> Last ->
  transfer s (after s sender e next offer) sender (kind a) e.
Proof.
  intros M Early. pose proof (early_progress M Early) as How.
  pose proof (a_holder_is_within_the_limit M) as Room.
  pose proof (the_peer_is_not_draining M) as Other.
  destruct (an_end_is_in_bounds (swap M)) as (? & Ahead & _). pose proof (counts_are_close M).
  pose proof (where_i_am M) as A. pose proof (where_the_other_is M) as B.
  unfold transfer, taken, put. cbn in *. rewrite A, B. clear A B M Early.
  destruct e; try (now destruct How);
    try (destruct How as [(-> & -> & ->)|(-> & -> & -> & At)]; [easy|]).
  all: try destruct How as (_ & -> & At & ->).
  all: destruct a; cbn in At; subst; specialize (Room eq_refl); specialize (Ahead (Other eq_refl)).
  all: cbn in *; rewrite ?Z.add_0_r; repeat split; lia.
Qed.

Lemma the_receiver_transfers {a b} : moving s receiver b a e next -> stage_of b <> Last ->
  transfer s (after s receiver e next offer) receiver (kind b) e.
Proof.
  intros M Early. pose proof (early_progress M Early) as How.
  pose proof (where_i_am M) as B. pose proof (where_the_other_is M) as A. cbn in A.
  assert (Put : put (after s receiver e next offer) = put s) by reflexivity.
  destruct (touches_a_slot e) eqn:Touches.
  - assert (Holds : holds_slot b = true).
    { unfold holds_slot. destruct e; try discriminate; now destruct How as (_ & _ & -> & _). }
    pose proof (the_peer_is_not_draining M Holds) as Other.
    pose proof (bounds_before_the_drain (swap M) Other Early) as Taken.
    pose proof (bounds_before_the_drain (swap (afterwards M offer)) Other) as Taken'.
    pose proof (bounds_are_ordered (swap M)).
    pose proof (a_holder_is_within_the_limit M Holds) as Full.
    destruct (a_holder_owns M Holds) as [_ _ Level]. unfold ahead in Taken. cbn in Full.
    destruct e; try discriminate; [now destruct How| |]; unfold transfer; rewrite Put.
    + destruct How as (_ & -> & At & Count & Ahead & Is_open). rewrite At, Z.add_0_r in Taken.
      rewrite Taken, Taken', Count, Ahead by congruence. unfold expected.
      rewrite A, (proj2 (Z.ltb_lt _ _)) by lia. auto.
    + destruct How as (_ & -> & At & ->). rewrite At in Taken. rewrite Taken' by easy. cbn in *.
      split; [|easy]. exists (passed b + N). rewrite index_wraps. split; [easy|lia].
  - enough (taken (after s receiver e next offer) = taken s) by now destruct e.
    unfold taken. cbn. rewrite B. do 2 f_equal.
    destruct e; try discriminate; destruct How as [(-> & -> & _)|(-> & -> & _ & At)];
      try reflexivity; unfold ahead; rewrite At; apply Z.add_0_r.
Qed.

Lemma every_step_transfers {t me other} : moving s t me other e next ->
  transfer s (after s t e next offer) t (kind me) e.
Proof.
  intros M. destruct (last_or_not me); [now apply (a_drain_transfers M)|].
  destruct (of_an_end M) as [-> | ->];
    [now apply (the_sender_transfers M)|now apply (the_receiver_transfers M)].
Qed.

Lemma what_is_unreleased {m t me} : leads m t me e next -> passed next = passed me ->
  match e with
  | Puts _ => t = sender /\ unreleased me = None /\ unreleased next = Some (kind me)
  | _ => t = sender -> unreleased next = unreleased me
  end.
Proof. generalize e, next. intros e' next'. each_step; auto; try discriminate; lia. Qed.

Lemma a_handover_changes_no_expectation {t me other} n : moving s t me other e next ->
  handover s t me e next -> taken (after s t e next offer) <= n ->
  expected (after s t e next offer) n = expected s n.
Proof.
  intros M H From. pose proof (a_holder_is_within_the_limit M (a_giver_holds H)) as Room.
  pose proof (counts_are_close M) as Close. pose proof (moves_on H) as Count.
  assert (Others : n <> passed me -> - N < n - passed me < N ->
                   newest (memory_after s t e) (word n) = newest s (word n)).
  { intros. apply unwritten_newest; [easy|]. rewrite (writes_its_word H). intros [= Same].
    now apply eq_sym, indices_differ in Same. }
  pose proof (where_i_am M) as Me. pose proof (where_the_other_is M) as Other.
  destruct (of_an_end M) as [-> | ->]; cbn in Room, Close, Other; unfold expected; cbn.
  - pose proof (bounds_are_ordered (afterwards M offer)). pose proof (lets_go H) as Free.
    replace (unreleased next) with (@None level) by now destruct next as [[] ? ? ?].
    unfold unreleased. rewrite Me, Count, (was_handing_over H).
    destruct (Z.ltb_spec n (passed me + 1)), (Z.ltb_spec n (passed me)), (Z.eqb_spec n (passed me))
      as [->|];
      try lia; [rewrite Others; easy || lia|apply H|now destruct (_ =? _)].
  - pose proof (bounds_are_ordered (swap (afterwards M offer))). rewrite Other.
    destruct (Z.ltb_spec n (passed other)); [rewrite Others|]; easy || lia.
Qed.

Lemma expected_after {t me other} n : moving s t me other e next ->
  taken (after s t e next offer) <= n ->
  expected (after s t e next offer) n =
  match e with Puts _ => if n =? put s then Some (kind me) else expected s n
    | _ => expected s n end.
Proof.
  intros M From. destruct (hands_over_or_not M) as [H|(Count & _ & Keeps)].
  - rewrite (a_handover_changes_no_expectation n M H From). pose proof (writes_its_word H) as W.
    pose proof (writes_are_orderly _ _ _ _ _ M) as Orderly. destruct e; try easy.
    now injection W as ->.
  - pose proof (what_is_unreleased M Count) as How. pose proof (where_i_am M) as Me.
    unfold expected, put. cbn [after memory_of local_of]. rewrite level_kept by easy.
    clear From Keeps.
    destruct (of_an_end M) as [-> | ->]; cbn [set_for Nat.eqb]; [|now destruct e].
    rewrite Me, Count. destruct e; try now rewrite How. destruct How as (_ & -> & ->).
    rewrite Z.add_0_r.
    destruct (Z.ltb_spec n (passed me)), (Z.eqb_spec n (passed me)); easy || lia.
Qed.

End Step.
End Transfers.
