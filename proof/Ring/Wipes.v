(** The bytes of a secret that has left its slot last only until the taker's next step. *)

From Secrsl Require Export Ring.Safety.

Section Wipes.
Context {S : setting}.

Definition is_dirty (c : content) : bool :=
  match c with Residue m => needs_wipe needs_drop (level_of m) | _ => false end.

Definition about_to_wipe (me : local) : option location :=
  match at_ me with
  | Wiping => Some (slot (passed me))
  | WipingLeftover d => Some (slot (passed me + d))
  | _ => None
  end.

Lemma a_wipe_follows_its_take {m t me e next} : leads m t me e next ->
  match e with
  | Takes l => about_to_wipe me = None /\
               (needs_wipe needs_drop (kind me) = true -> about_to_wipe next = Some l)
  | Wipes l => about_to_wipe me = Some l
  | _ => about_to_wipe next = about_to_wipe me
  end.
Proof. each_step; try reflexivity; split; congruence. Qed.

Lemma a_take_knows_the_level {s t me other l next} : moving s t me other (Takes l) next ->
  exists m, content_of s l = Holds m /\ level_of m = kind me.
Proof.
  intros M. destruct (every_step_transfers sample M) as (-> & Level & _). pose proof has_room.
  rewrite <- (proj1 (contents_are_as_expected M)) in Level by lia. unfold message_at in Level.
  destruct (content_of s _) as [|m|]; try discriminate. exists m. now injection Level.
Qed.

Lemma a_dirty_slot_is_about_to_be_wiped : forall {s t me other}, situation s t me other ->
  forall l, is_dirty (content_of s l) = true -> about_to_wipe me = Some l \/
  about_to_wipe other = Some l.
Proof.
  refine (by_sides _ _ _); [easy|]. intros s t me other e next offer s' M Mine _.
  enough (Goal : forall l, is_dirty (content_of s' l) = true ->
                           about_to_wipe next = Some l \/ about_to_wipe other = Some l)
    by (split; intros l ?%Goal; tauto).
  intros l. specialize (Mine l). pose proof (a_wipe_follows_its_take M) as Wipe. subst s'.
  destruct e; try destruct gives; try destruct hands_over; cbn; try (now rewrite Wipe);
    unfold set_at; destruct (same_spec l l0) as [<-|]; try (intuition congruence).
  - now destruct (hand s t).
  - destruct (a_take_knows_the_level M) as (m & -> & Level). cbn. rewrite Level. tauto.
  - easy.
Qed.

Lemma nothing_is_dirty {s t me other} l : situation s t me other ->
  about_to_wipe me = None -> about_to_wipe other = None -> is_dirty (content_of s l) = false.
Proof.
  intros Now ? ?. apply not_true_iff_false.
  intros [|]%(a_dirty_slot_is_about_to_be_wiped Now); congruence.
Qed.

Definition has_drained (me : local) : bool :=
  match at_ me with CheckingDrained | Freeing | LeftLast | Finished => true | _ => false end.

Lemma the_drain_takes_everything {s t me other} : situation s t me other ->
  has_drained me = true -> taken s = put s.
Proof.
  intros Now Drained.
  assert (stage_of me = Last /\ ahead t me = N) as [L Ahead] by now destruct me as [[] ? ? ?].
  destruct (bounds_in_the_drain Now L) as [Put ->]. pose proof (counts_are_close Now).
  destruct Now as [_ [-> | ->] <- <-]; cbn in *; lia.
Qed.

Lemma a_drained_ring_is_clean {s t me other} i : situation s t me other -> has_drained me = true ->
  0 <= i < N -> is_clean needs_drop (content_of s (SlotOf i)) = true.
Proof.
  intros Now Drained (n & Range & <-)%(every_index_comes (taken s)).
  assert (Empty : message_at s n = None).
  { apply (a_message_is_within_the_bounds n Now Range).
    now rewrite <- (the_drain_takes_everything Now). }
  assert (Wiped : is_dirty (content_of s (slot n)) = false).
  { pose proof (the_last_is_alone Now) as Alone.
    apply (nothing_is_dirty _ Now); destruct me as [[] ? ? ?];
      try easy; specialize (Alone eq_refl); now destruct other as [[] ? ? ?]. }
  unfold message_at in Empty. destruct (content_of s _); cbn in *; now rewrite ?Wiped.
Qed.

End Wipes.
