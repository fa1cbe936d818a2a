(** Each position's cells belong to one side, which knows them by the time that it touches them. *)

From Secrsl Require Export Mpmc.Buffer.Counts.

Section Ownership.
Context (capacity : option Z) (modulus : Z) (lengths : list Z).
Context (has_a_slot : forall slots, capacity = Some slots -> 0 < slots).
Notation P := (buffer capacity modulus lengths).
Notation transition := (transition capacity modulus lengths).
Notation index := (index capacity).

(** The first position that a side has not finished with. *)
Definition finished (x : local) : Z := passed x + match stage_of x with Releasing => 1 | _ => 0 end.

Definition belongs_to (filled emptied : Z) t (n : Z) : Prop :=
  match t, capacity with
  | sender, Some slots => filled <= n < emptied + slots
  | sender, None => filled <= n
  | receiver, Some _ => emptied <= n < filled
  | receiver, None => n < filled
  | _, _ => False
  end.

Definition has (s : state local) : thread -> Z -> Prop :=
  belongs_to (finished (local_of s sender)) (finished (local_of s receiver)).

Definition is_a_cell_of (n : Z) l : Prop := l = SlotOf (index n) \/ l = link (index n).

Lemma index_is_unique a b : index a = index b ->
  (forall slots, capacity = Some slots -> - slots < a - b < slots) -> a = b.
Proof.
  unfold Protocol.index. destruct capacity as [slots|]; [|easy]. intros Equal Near.
  specialize (Near _ eq_refl). specialize (has_a_slot _ eq_refl).
  pose proof (Z.div_mod a slots). pose proof (Z.div_mod b slots).
  assert (a / slots = b / slots) by nia. nia.
Qed.

Lemma finished_is_between x : passed x <= finished x <= passed x + busy x.
Proof. unfold finished, busy. destruct (stage_of x); lia. Qed.

Lemma finished_is_ordered s (filled := finished (local_of s sender)) (emptied :=
  finished (local_of s receiver)) :
  reachable P s -> emptied <= filled /\ forall slots, capacity = Some slots ->
    filled <= emptied + slots.
Proof.
  intros (_ & ? & _ & Room)%(counts_are_ordered _ _ _ has_a_slot). subst filled emptied.
  pose proof (finished_is_between (local_of s sender)).
  pose proof (finished_is_between (local_of s receiver)).
  split; [|intros slots ?%Room]; lia.
Qed.

Lemma one_side_has_a_cell s t u n k l : reachable P s ->
  has s t n -> has s u k -> is_a_cell_of n l -> is_a_cell_of k l -> u = t.
Proof.
  intros [Ordered Room]%finished_is_ordered Has Has' Cell Cell'.
  assert (Equal : index n = index k) by (destruct Cell, Cell'; congruence).
  pose proof (index_is_unique n k Equal) as Unique. clear - Ordered Room Has Has' Unique.
  unfold has, belongs_to in *. destruct t as [|[|]], u as [|[|]]; try reflexivity;
    try contradiction; exfalso.
  all: destruct capacity as [slots|]; [specialize (Room _ eq_refl)|];
    (assert (n = k) by (apply Unique; intros ? [= <-]; lia)); lia.
Qed.

(** Side [t] has finished with [l], and each store of a count beyond [n] gives it away. *)
Definition is_released (m : memory) t (n : Z) l : Prop :=
  knows m t l /\ forall i, n < i <= latest m (count_of t) -> latest m l <= carried m (count_of t) i l.

Definition owns (m : memory) t (n : Z) l : Prop :=
  knows m t l \/ exists slots, lead capacity t = Some slots /\ is_released m (peer t) (n - slots) l.

Lemma stays_released m x u e next t n l : transition m x u e next -> t = sender \/ t = receiver ->
  is_memory l = true -> written e <> Some l -> is_released m t n l ->
    is_released (memory_after m u e) t n l.
Proof.
  intros Step Side Memory Unwritten [Knows Carries].
  assert (Knows' : knows (memory_after m u e) t l) by auto using still_knows.
  split; [exact Knows'|]. intros i Range. pose proof (a_count_is_memory t) as Count.
  destruct (Z_le_gt_dec i (latest m (count_of t))) as [Old|New].
  { destruct (old_writes_stay m u e _ Count) as [_ Stay].
    rewrite (proj1 (proj2 (Stay i Old))), (proj1 (unwritten m u e l Memory Unwritten)).
    apply Carries. lia. }
  destruct (only_its_side_writes_a_count _ _ _ _ _ _ _ _ t Step Side) as [[Same _]|(-> & -> & _)].
  { rewrite (proj1 (unwritten m u e _ Count Same)) in Range. lia. }
  set (v := _ mod _) in *. pose proof (proj1 (stores_appends m t _ Release v Count)) as Latest.
  cbv zeta in Latest.
  replace i with (latest (memory_after m t (Stores (count_of t) Release v)) (count_of t)) by lia.
  eapply Z.le_trans; [exact Knows'|]. now apply stores_passes_on.
Qed.

(** A side touches a cell only at a position that it has, and that is within its limit. *)
Definition is_within_reach (s : state local) t (n : Z) : Prop :=
  has s t n /\ forall k slots, has_acquired capacity modulus s t (local_of s t) k ->
                               lead capacity t = Some slots -> n < k + slots.

Lemma at_work_is_within_reach s t (x := local_of s t) : reachable P s -> t = sender \/ t = receiver ->
  finished x = passed x -> busy x = 1 \/ is_ready capacity modulus t x = true /\ busy x = 0 /\
    capacity = None ->
  is_within_reach s t (passed x).
Proof.
  subst x. intros (_ & Behind & Ready & Room)%(counts_are_ordered _ _ _ has_a_slot) Side Finished
      Busy. split.
  - pose proof (finished_is_between (local_of s sender)).
    pose proof (finished_is_between (local_of s receiver)).
    unfold has, belongs_to. destruct Side as [-> | ->], Busy as [Busy|(IsReady & _ & Unbounded)];
      try specialize (Ready IsReady); try rewrite Unbounded; try lia;
      (destruct capacity; [specialize (Room _ eq_refl)|]); lia.
  - intros k slots [_ _ Value _ Limit] Lead. specialize (Limit _ Lead).
    destruct Busy as [|(IsReady & ? & _)]; [lia|].
    pose proof (ready_is_within _ _ _ _ _ _ Value Lead IsReady). lia.
Qed.

Lemma passed_is_within_reach s n : reachable P s -> capacity = None ->
  n < passed (local_of s receiver) -> is_within_reach s receiver n.
Proof.
  intros [Ordered _]%finished_is_ordered Unbounded Passed.
  pose proof (finished_is_between (local_of s receiver)). split.
  - unfold has, belongs_to. rewrite Unbounded. lia.
  - intros k slots [_ _ _ _ Limit] ?%Limit. lia.
Qed.

Lemma touches_what_it_can_reach s t e next l : reachable P s ->
  transition s (local_of s t) t e next ->
  written e = Some l -> l = count_of t \/ exists n, is_a_cell_of n l /\ is_within_reach s t n.
Proof.
  intros Reached Step. pose proof (at_work_is_within_reach s t Reached) as AtWork.
  assert (Plain : capacity = None -> forall n, is_a_cell_of n (SlotOf n) /\ is_a_cell_of n (link n)).
  { unfold is_a_cell_of, Protocol.index. intros ->. auto. }
  assert (Unlimited : capacity = None -> forall x, is_ready capacity modulus sender x = true) by
    now intros ->.
  cbv zeta in AtWork. unfold finished, busy in AtWork. remember (local_of s t) as x eqn:X.
  destruct Step as [| | |? Stage Unbounded|? ? Stage Unbounded _ Side| |? Stage Unbounded|_ Unbounded
      |_ Unbounded
                   |Stage|Stage|Stage| | |]; try discriminate; intros [= <-]; try (now left); right;
    try rewrite Stage, Z.add_0_r in AtWork.
  4, 5: exists (freed_slots x); split; [now apply Plain|apply passed_is_within_reach; auto; subst x;
    lia].
  all: exists (passed x); (split; [first [now left|now apply Plain]|]); try (apply AtWork; now auto).
  destruct Side as [[-> _]|[-> ?]]; apply AtWork; auto.
Qed.

Definition each_cell_is_owned (s : state local) : Prop :=
  forall t n l, has s t n -> is_a_cell_of n l -> owns s t n l.

Lemma has_is_a_side s t n : has s t n -> t = sender \/ t = receiver.
Proof. destruct t as [|[|]]; auto. contradiction. Qed.

Lemma a_cell_is_memory n l : is_a_cell_of n l -> is_memory l = true.
Proof. now intros [-> | ->]. Qed.

Lemma knows_what_it_can_reach s t n l : reachable P s -> each_cell_is_owned s ->
  is_within_reach s t n -> is_a_cell_of n l -> knows s t l.
Proof.
  intros Reached Owned [Has Limit] Cell.
  destruct (Owned t n l Has Cell) as [|(slots & Lead & _ & Carries)]; [easy|].
  pose proof (has_is_a_side _ _ _ Has) as Side.
  destruct (always_acquired _ _ _ has_a_slot t Side s Reached) as [k Acquired].
  specialize (Limit k slots Acquired Lead). destruct Acquired as [_ Exists _ View _].
  eapply Z.le_trans, View. destruct Side as [-> | ->]; apply Carries; cbn in *; lia.
Qed.

(** Only a fill and a wipe finish with a position. *)
Lemma finishing m x t e next : transition m x t e next ->
  finished next = finished x \/
  (t = sender \/ t = receiver) /\ finished x = passed x /\ busy x = 1 /\
    finished next = passed x + 1 /\
  passed next = passed x.
Proof.
  unfold finished, busy.
  destruct 1 as [? ? Stage|Stage|Stage|? Stage _ _ [-> | ->]|? ? Stage|Stage|? Stage|Stage|Stage
                |Stage|Stage|Stage|? Stage|Stage|Stage]; rewrite Stage; cbn; lia.
Qed.

Lemma always_owned : forall s, reachable P s -> each_cell_is_owned s.
Proof.
  apply by_transitions; [left; apply Z.le_refl|].
  intros s u e next offer Reached Reached' Owned Step t n l Has' Cell.
  pose proof (a_cell_is_memory _ _ Cell) as Memory.
  assert (Alone : forall t k, has s t k -> is_a_cell_of k l -> written e <> Some l \/ u = t).
  { intros t' k Has CellOf. destruct (written_or_not e l) as [Written|]; [right|now left].
    destruct (touches_what_it_can_reach _ _ _ _ _ Reached Step Written) as [->|(j & ? & ? & _)].
    - destruct u, Cell; discriminate.
    - eapply one_side_has_a_cell; [exact Reached|..]; eassumption. }
  assert (Kept : has s t n -> owns (memory_after s u e) t n l).
  { intros Has. destruct (written_or_not e l) as [Written|Unwritten].
    - left. destruct (Alone t n Has Cell) as [| <-]; [contradiction|now apply knows_what_it_wrote].
    - destruct (Owned t n l Has Cell) as [|(slots & Lead & Released)];
        [left; auto using still_knows|right].
      exists slots. split; [exact Lead|]. eapply stays_released; eauto. destruct t; auto. }
  destruct (finishing _ _ _ _ _ Step) as [Same|(Side & Finished & Busy & Next & Passed)].
  { apply Kept. revert Has'. unfold has. cbn [after local_of]. unfold set_for.
    destruct u as [|[|]]; cbn [Nat.eqb]; now rewrite ?Same. }
  assert (has s t n \/ u = peer t /\ exists slots, lead capacity t = Some slots /\
    n = passed (local_of s u) + slots)
    as [Has|(Peer & slots & Lead & ->)]; [|now apply Kept|].
  { revert Has'. unfold has, belongs_to, lead. cbn [after local_of]. clear - Side Finished Next.
    destruct Side as [-> | ->], t as [|[|]]; cbn [set_for Nat.eqb peer]; try contradiction;
      rewrite Next, Finished;
      destruct capacity as [slots|]; intros Has; try (left; lia).
    1, 2: destruct (Z.eq_dec n (passed (local_of s sender) + 0)); [right; eauto|left; lia].
    destruct (Z.eq_dec n (passed (local_of s receiver) + slots)); [right; eauto|left; lia]. }
  assert (Cell0 : is_a_cell_of (passed (local_of s u)) l).
  { revert Cell Lead. unfold is_a_cell_of, lead, Protocol.index.
    destruct t; [|intros ? [= <-]; now rewrite Z.add_0_r in *].
    intros Cell ->. now rewrite <- Zplus_mod_idemp_r, Z_mod_same_full, Z.add_0_r in Cell. }
  right. exists slots. split; [exact Lead|]. rewrite <- Peer. split.
  - apply still_knows; auto. eapply knows_what_it_can_reach; eauto. apply at_work_is_within_reach;
      auto.
  - intros i. rewrite (count_is_latest _ _ _ _ (always_counting _ _ _ u Side _ Reached')).
    cbn [after local_of]. rewrite set_for_self. lia.
Qed.

Lemma knows_what_it_touches s t e next l : reachable P s -> transition s (local_of s t) t e next ->
  written e = Some l -> knows s t l.
Proof.
  intros Reached Step Written.
  destruct (touches_what_it_can_reach _ _ _ _ _ Reached Step Written) as [->|(n & Cell & Reach)].
  - eapply knows_its_count, always_counting, Reached. clear - Step. destruct Step; tauto.
  - eapply knows_what_it_can_reach; eauto using always_owned.
Qed.

End Ownership.
