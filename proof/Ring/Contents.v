(** Each slot and each hand holds a message exactly when the protocol thinks so, at that level. *)

From Secrsl Require Export Ring.Transfers.

Definition in_hand t (me : local) : option level :=
  match at_ me with
  | CheckingOpen _ | CheckingWord _ | Pausing | Announcing | Sleeping _ | Failing _ | Writing =>
      if is_sender t then Some (kind me) else None
  | Wiping | HandingOver | Waking _ | Succeeding => if is_sender t then None else Some (kind me)
  | WipingLeftover _ | Discarding _ => Some (kind me)
  | _ => None
  end.

Section Contents.
Context {S : setting}.

Definition message_at (d : data) (n : Z) : option message := message_in (content_of d (slot n)).

Definition holds_what_is_expected (s : state local) : Prop :=
  forall n, taken s <= n < taken s + N -> option_map level_of (message_at s n) = expected s n.

Lemma how_hands_change {m t me e next} : leads m t me e next ->
  match e with
  | Calls _ (Some k) => in_hand t me = None /\ in_hand t next = Some k
  | Returns _ _ k => in_hand t me = k /\ in_hand t next = None
  | Discards k => in_hand t me = Some k /\ in_hand t next = None
  | Puts _ => in_hand t me = Some (kind me) /\ in_hand t next = None
  | Takes _ => in_hand t me = None /\ in_hand t next = Some (kind me)
  | _ => in_hand t next = in_hand t me
  end.
Proof. each_step; auto. Qed.

Lemma message_after (d : data) t e offer n :
  message_at (data_after d t e offer) n =
  match e with
  | Puts l => if same (slot n) l then hand d t else message_at d n
  | Takes l | Wipes l => if same (slot n) l then None else message_at d n
  | _ => message_at d n
  end.
Proof.
  destruct e; try destruct gives; try destruct hands_over; try reflexivity; unfold message_at;
    cbn -[same]; unfold set_at; destruct (same _ l); try easy.
  - now destruct (hand d t).
  - now destruct (content_of d l).
Qed.

Lemma same_slot a b : - N < a - b < N -> same (slot a) (slot b) = (a =? b).
Proof.
  intros Near. destruct (Z.eqb_spec a b) as [->|]; [apply same_refl|].
  now apply Z.eqb_neq, indices_differ.
Qed.

Lemma nothing_is_expected_beyond s n : reachable the_ring s -> put s <= n -> expected s n = None.
Proof.
  intros R Beyond. pose proof (the_queue_fits s R).
  pose proof (expected_within_the_bounds s n R) as Within.
  destruct (expected s n); [|easy]. enough (n < put s) by lia. apply Within; easy || lia.
Qed.

Lemma still_holds_what_is_expected {s t me other e next} offer : moving s t me other e next ->
  option_map level_of (hand s t) = in_hand t me -> holds_what_is_expected s ->
  holds_what_is_expected (after s t e next offer).
Proof.
  intros M Hand Holds n Range. rewrite (expected_after offer n M) by apply Range.
  pose proof (every_step_transfers offer M) as Transfer. pose proof (how_hands_change M) as Hands.
  pose proof (is_reachable M) as R. pose proof (the_queue_fits s R).
  cbn [after data_of]. rewrite message_after.
  destruct e; try (apply Holds; now rewrite <- (proj2 Transfer)).
  - destruct Transfer as (_ & -> & ? & _ & Taken). rewrite Taken in Range. rewrite same_slot by lia.
    destruct (n =? put s); [now rewrite Hand|auto].
  - destruct Transfer as (-> & _ & _ & Taken). rewrite Taken in Range.
    destruct (Z.eq_dec n (taken s + N)) as [->|].
    + now rewrite index_wraps, same_refl, nothing_is_expected_beyond.
    + rewrite same_slot, (proj2 (Z.eqb_neq _ _)) by lia. apply Holds. lia.
  - destruct Transfer as ((wiped & -> & ?) & _ & Taken). rewrite Taken in Range.
    rewrite same_slot by lia.
    destruct (Z.eqb_spec n wiped) as [->|]; [now rewrite nothing_is_expected_beyond|auto].
Qed.

Lemma other_hands_stay (d : data) t e offer u :
  u <> t -> hand (data_after d t e offer) u = hand d u.
Proof.
  intros. destruct e; try destruct gives; try destruct hands_over; cbn; now rewrite ?set_for_other.
Qed.

Lemma contents_are_as_expected : forall {s t me other}, situation s t me other ->
  holds_what_is_expected s /\ option_map level_of (hand s t) = in_hand t me.
Proof.
  refine (by_sides _ _ _).
  { split; [|easy]. intros n Range. symmetry. apply nothing_is_expected_beyond; [now exists []|].
    pose proof has_room. unfold taken, put in *. cbn in *. lia. }
  intros s t me other e next offer s' M [Holds Hand] [_ Theirs].
  pose proof (still_holds_what_is_expected offer M Hand Holds) as Still.
  split; (split; [easy|]); cbn [s' after data_of];
    [|now rewrite other_hands_stay by apply peer_differs].
  pose proof (how_hands_change M) as Hands. pose proof (every_step_transfers offer M) as Transfer.
  clear Still s'.
  destruct e; try destruct gives; try destruct hands_over; cbn; rewrite ?set_for_self;
    try congruence; destruct Hands as [_ ->]; try reflexivity.
  destruct Transfer as (-> & <- & _). apply Holds. pose proof has_room. lia.
Qed.

Lemma a_message_is_within_the_bounds {s t me other} n : situation s t me other ->
  taken s <= n < taken s + N -> (message_at s n = None <-> put s <= n).
Proof.
  intros Now Range.
  pose proof (expected_within_the_bounds s n (is_reachable Now) (proj1 Range)) as Within.
  rewrite <- (proj1 (contents_are_as_expected Now) n Range) in Within.
  rewrite <- Z.nlt_ge, <- Within. destruct (message_at s n); cbn; intuition easy.
Qed.

End Contents.
