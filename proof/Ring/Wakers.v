(** [WATCHED] gives each waker to one end at a time. *)

From Secrsl Require Export Ring.Turns Ring.Closing.

(** The receiver has cleared [WATCHED] on an empty slot, and is about to use its waker's cell. *)
Definition is_preparing (b : local) : bool :=
  match at_ b with
  | CheckingBeforeWatch | LeavingWaker | SettingWatched | TakingLateWaker
  | CheckingBeforeUnwatch | TakingWakerBack => true
  | _ => false
  end.

(** It has yet to check that the sender has not closed. *)
Definition is_checking (b : local) : bool :=
  match at_ b with CheckingBeforeWatch | CheckingBeforeUnwatch => true | _ => false end.

(** Works out the newest value of each word that the goal mentions, after the step. *)
Ltac each_step_on_words :=
  rewrite ?newest_word_after; each_step; rewrite ?Z.eqb_refl;
  try match goal with |- context [?i =? index ?N ?n] => destruct (Z.eqb_spec i (index N n))
    as [->|] end.

Section Wakers.
Context {S : setting}.

Definition receiver_has_its_waker (m : memory) (a b : local) : Prop :=
  up_to_date m receiver (waker (passed b)) /\ claim a <> Some (turn (passed b)).

Record wakers_are_shared (m : memory) (a b : local) : Prop := {
  a_claim_is_safe p : claim a = Some p -> up_to_date m sender (WakerOf p);
  a_watch_is_the_receivers i : is_watched (newest m (WordOf i)) = true ->
    i = index N (passed b) /\ is_preparing b = false;
  a_watch_offers_the_waker : is_watched (newest m (word (passed b))) = true ->
  has_notified a = false ->
    latest m (waker (passed b)) <= published m (word (passed b)) (waker (passed b)) /\
    claim a <> Some (turn (passed b));
  preparing_is_safe : is_preparing b = true ->
    receiver_has_its_waker m a b \/ is_checking b = true /\ shows_closed m (seen m receiver) }.

Lemma the_sender_never_watches {m a e next} i : leads m sender a e next ->
  is_watched (newest (memory_after m sender e) (WordOf i)) = true ->
  is_watched (newest m (WordOf i)) = true.
Proof. each_step_on_words; congruence. Qed.

Lemma how_a_claim_begins {m a e next p} : leads m sender a e next -> claim next = Some p ->
  claim a = Some p \/
  p = turn (passed a) /\ has_notified a = false /\ is_watched (newest m (word (passed a))) = true /\
  exists x, e = Modifies (word (passed a)) AcqRel x /\
  (has_notified next = false -> is_watched x = false).
Proof.
  each_step; try discriminate; auto; rewrite ?Z.add_simpl_r; intros [= <-]; right;
    repeat split; auto; now exists x.
Qed.

Lemma a_watch_before_the_sender_means_empty {s a b} :
  situation s sender a b -> wakers_are_shared s a b ->
  is_watched (newest s (word (passed a))) = true -> passed a = passed b.
Proof.
  intros Now Shared Watched. destruct (a_watch_is_the_receivers _ _ _ Shared _ Watched) as [Same _].
  apply a_watched_slot_is_empty in Watched as [Empty _]; [|apply (newest_is_legal Now)].
  pose proof (counts_are_close Now). pose proof (owns_unless_at_the_limit Now) as Room.
  unfold owner in Room. rewrite Empty in Room. pose proof (indices_differ (passed a) (passed b)).
  cbn in *. lia.
Qed.

Lemma shared_after_the_senders_step {s a b e next} :
  moving s sender a b e next -> stage_of a <> Last ->
  wakers_are_shared s a b -> wakers_are_shared (memory_after s sender e) next b.
Proof.
  intros M Early Shared. pose proof (a_watch_before_the_sender_means_empty M Shared) as Empty.
  destruct Shared as [Claimed Whose Offers Prepared].
  assert (Alone : claim a <> Some (turn (passed b)) -> written e <> Some (waker (passed b)))
    by now intros ? [|]%(the_sender_takes_what_it_claims M).
  split.
  - intros p [Claim|(-> & Open & Watched & x & -> & _)]%(how_a_claim_begins M);
      [apply still_up_to_date; auto|].
    pose proof (Empty Watched) as Same. rewrite Same in Watched |- *.
    destruct (Offers Watched Open) as [Offer _].
    destruct (modifies_passes_on s sender (word (passed b)) AcqRel x eq_refl (waker (passed b)))
      as (_ & Acquires & _). exact (Z.le_trans _ _ _ Offer (Acquires eq_refl)).
  - intros i ?%(the_sender_never_watches i M). auto.
  - intros Still Open. pose proof (the_sender_never_watches _ M Still) as Watched.
    destruct (Offers Watched (had_not_notified M Open)) as [Offer Unclaimed]. split.
    + destruct (unwritten s sender e (waker (passed b))) as [-> _]; auto.
      etransitivity; [apply Offer|apply (words_publish_more _ _ M)].
      apply (a_watched_slot_is_empty _ (newest_is_legal M _) Watched).
    + intros [|(_ & _ & Same%Empty & x & -> & Cleared)]%(how_a_claim_begins M); [easy|].
      now rewrite Same, newest_modified, Cleared in Still.
  - intros Preparing.
    destruct (Prepared Preparing) as [[Has Unclaimed]|[At Shows]]; [left|right]; split.
    + apply still_up_to_date; now try intros ?%Alone.
    + intros [|(_ & _ & [_ ?]%Whose & _)]%(how_a_claim_begins M); congruence.
    + easy.
    + apply (still_shows_closed _ _ M Shows), views_grow.
Qed.

Lemma the_receiver_leaves_its_own_waker {m b e next p} : leads m receiver b e next ->
  written e = Some (WakerOf p) ->
  (is_preparing b = true /\ is_checking b = false) /\ p = turn (passed b) \/ stage_of b = Last.
Proof. each_step; intros [= <-]; auto. Qed.

Lemma how_a_watch_begins {m b e next} i : leads m receiver b e next ->
  is_watched (newest (memory_after m receiver e) (WordOf i)) = true ->
  is_watched (newest m (WordOf i)) = true /\
    (i = index N (passed b) -> is_preparing b = false -> passed next = passed b /\
    is_preparing next = false) \/
  at_ b = SettingWatched /\ i = index N (passed b) /\ passed next = passed b /\
  is_preparing next = false /\
    exists x, e = Modifies (word (passed b)) AcqRel x.
Proof.
  each_step_on_words; cbn [is_none] in *; try congruence; try (left; split; [congruence|easy]).
  right. eauto 6.
Qed.

Lemma how_preparing_goes {m b e next} : leads m receiver b e next -> is_preparing next = true ->
  passed next = passed b /\
  (is_preparing b = true /\ (is_checking b = true ->
     is_checking next = true \/ ~ shows_closed m (seen m receiver)) \/
   is_checking next = true /\ stage_of b = Open /\ holds_slot b = false /\ sleeps w = true /\
     level_on (newest m (word (passed b))) = None /\
     exists x, e = Modifies (word (passed b)) Acquire x).
Proof.
  each_step; try discriminate; intros; (split; [easy|]); auto;
    try solve [right; eauto 8 | now left].
  all: left; split; [easy|]; right; intros Shows; now erewrite Shows in *; eauto.
Qed.

Lemma clearing_watched_is_safe {s : state local} {a b x}
    (m' := memory_after s receiver (Modifies (word (passed b)) Acquire x)) :
  situation s receiver b a -> stage_of b = Open -> holds_slot b = false -> sleeps w = true ->
  level_on (newest s (word (passed b))) = None ->
  receiver_has_its_waker m' a b \/ shows_closed m' (seen m' receiver).
Proof.
  intros Now Is_open Free Park Empty. pose proof (an_empty_slot_means_caught_up Now Empty) as Same.
  destruct (has_notified a) eqn:Notified;
    [right|left; unfold receiver_has_its_waker; rewrite <- Same; split].
  - pose proof (a_notification_shows_closed (swap Now) Park Notified) as Shows.
    rewrite Same in Shows.
    intros y c Read. apply could_read_after with (v := published s (word (passed b))) in Read
      as [|[[=] _]]; [eauto|easy|now apply modifies_passes_on].
  - apply still_up_to_date; try easy.
    apply (a_receiver_that_caught_up_has_the_waker (swap Now)); auto. rewrite Free. cbn. lia.
  - now apply an_early_claim_is_behind.
Qed.

Lemma shared_after_the_receivers_step {s a b e next} : moving s receiver b a e next ->
  stage_of b <> Last -> wakers_are_shared s a b ->
  wakers_are_shared (memory_after s receiver e) a next.
Proof.
  intros M Early [Claimed Whose Offers Prepared].
  assert (Has : is_preparing b = true /\ is_checking b = false -> receiver_has_its_waker s a b).
  { intros [[|[]]%Prepared ?]; [easy|congruence]. }
  split.
  - intros p Claim. apply still_up_to_date; auto.
    intros [[At ->]|]%(the_receiver_leaves_its_own_waker M); [|easy]. now destruct Has; auto.
  - intros i [[[-> Idle]%Whose Stays]|(_ & -> & -> & ? & _)]%(how_a_watch_begins i M); [|easy].
    now destruct Stays as [-> ->].
  - intros [[Watched Stays]|(At & _ & -> & _ & x & ->)]%(how_a_watch_begins _ M) Open.
    + destruct (Whose _ Watched) as [Same Idle]. destruct (Stays Same Idle) as [Count _].
      rewrite Count in *.
      destruct (Offers Watched Open) as [Offer ?]. split; [|easy].
      destruct (unwritten s receiver e (waker (passed b))) as [-> _]; [easy| |].
      * intros [[[? _] _]|]%(the_receiver_leaves_its_own_waker M); congruence.
      * etransitivity; [apply Offer|apply (words_publish_more _ _ M)].
        apply (a_watched_slot_is_empty _ (newest_is_legal M _) Watched).
    + destruct Has as [Known ?]; [unfold is_preparing, is_checking; now rewrite At|].
      split; [|easy].
      etransitivity; [apply still_up_to_date|apply modifies_passes_on]; easy.
  - intros [Count How]%(how_preparing_goes M). unfold receiver_has_its_waker. rewrite Count.
    destruct How
      as [[[[Known ?]|[At Shows]]%Prepared Checks]|(At & Open & Free & Park & Empty & x & ->)].
    + left. split; [now apply still_up_to_date|easy].
    + right. split; [tauto|]. apply (still_shows_closed _ _ M Shows), views_grow.
    + destruct (clearing_watched_is_safe (x := x) M Open Free Park Empty); auto.
Qed.

Lemma wakers_are_always_shared : forall {s a b}, situation s sender a b ->
  stage_of a <> Last -> stage_of b <> Last -> wakers_are_shared s a b.
Proof.
  refine (by_ends _ _ _ _).
  - split; try easy; intros *; unfold is_watched; now destruct w.
  - intros s a b e next offer M Shared ?%(was_not_last M) ?.
    apply (shared_after_the_senders_step M); auto.
  - intros s a b e next offer M Shared ? ?%(was_not_last M).
    apply (shared_after_the_receivers_step M); auto.
Qed.

Lemma wakers_do_not_race {s t me other e next p} : moving s t me other e next ->
  written e = Some (WakerOf p) -> up_to_date s t (WakerOf p).
Proof.
  intros M W. destruct (last_or_not me) as [L|Early]; [now apply (the_last_is_up_to_date M)|].
  assert (Other : stage_of other <> Last).
  { intros D%(the_last_is_alone (swap M)). apply (accessors_have_not_gone M) in D; [easy|].
    left. now destruct e. }
  destruct (of_an_end M) as [-> | ->].
  - destruct (the_sender_takes_what_it_claims M W); [|easy].
    now apply (wakers_are_always_shared M).
  - destruct (the_receiver_leaves_its_own_waker M W) as [[[Preparing Checked] ->]|]; [|easy].
    destruct (wakers_are_always_shared (swap M) Other Early) as [_ _ _ Prepared].
    destruct (Prepared Preparing) as [[]|[]]; [easy|congruence].
Qed.

End Wakers.
