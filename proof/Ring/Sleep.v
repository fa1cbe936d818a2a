(** An end sleeps only while its slot is its peer's, or while its peer is about to wake it. *)

From Secrsl Require Export Ring.Wakers.

(** After it announces a sleep, an end checks [CLOSED] once more. *)
Inductive check := NotAnnounced | Pending | Made.

Definition last_check t (me : local) : check :=
  match at_ me with
  | CheckingOpen Announced | CheckingClosed Announced _ => Pending
  | CheckingWord Announced => if is_sender t then Made else Pending
  | Sleeping _ => Made
  | _ => NotAnnounced
  end.

Section Sleep.
Context {S : setting}.

Definition about_to_wake (me : local) : option location :=
  match at_ me with
  | Waking _ => Some (word (passed me - 1))
  | WakingPeer _ => Some (word (passed me))
  | _ => None
  end.

(** The futex would let [t] fall asleep on this value. *)
Definition lets_sleep t (x : Z) : Prop := owner x <> t /\ has_sleeper x = true.

Lemma lets_sleep_only_under_park {s t me other u i} : situation s t me other ->
  lets_sleep u (newest s (WordOf i)) -> sleeps w = true.
Proof. intros Now [_ Bit]. apply (only_park_has_sleepers _ (newest_is_legal Now i) Bit). Qed.

Definition sees_the_notification (m : memory) t (me : local) : Prop :=
  last_check t me <> NotAnnounced -> lets_sleep t (newest m (word (passed me))) ->
  last_check t me = Pending /\ shows_closed m (seen m t).

Lemma how_the_last_check_goes {m t me e next} : leads m t me e next ->
  last_check t next <> NotAnnounced -> passed next = passed me /\
  (written e = None /\ last_check t me <> NotAnnounced /\
     (last_check t me = Pending -> last_check t next = Pending \/ ~ shows_closed m (seen m t)) \/
   last_check t next = Pending /\ exists x, e = Modifies (word (passed me)) Acquire x /\
     level_on x = level_on (newest m (word (passed me)))).
Proof.
  each_step; try destruct a; cbn; try congruence; intros; (split; [easy|]); eauto; left;
    repeat split;
    try discriminate; auto; right; intros Shows; now erewrite Shows in *; eauto.
Qed.

Lemma a_notification_is_seen : forall {s t me other}, situation s t me other ->
  has_notified other = true -> sees_the_notification s t me.
Proof.
  refine (by_sides _ _ _); [easy|]. intros s t me other e next offer s' M Mine Theirs.
  cbn [s' after memory_of]. split; intros Notified Announced Lets;
    pose proof (lets_sleep_only_under_park (afterwards M offer) Lets) as Park.
  - destruct (how_the_last_check_goes M Announced)
      as [Count [(W & ? & Check)|(? & x & -> & Level)]];
      rewrite Count in Lets.
    + rewrite unwritten_newest in Lets by now rewrite ?W. destruct Mine as [? Shows]; try easy.
      split; [tauto|]. apply (still_shows_closed _ _ M Shows), views_grow.
    + split; [easy|]. destruct Lets as [Blocked _].
      rewrite newest_modified, (same_level_same_owner _ _ Level) in Blocked by easy.
      apply (still_shows_closed _ _ M (a_notification_shows_closed (swap M) Park Notified)).
      rewrite <- (a_blocked_end_is_beside_its_peer M Blocked). now apply modifies_passes_on.
  - destruct (how_an_end_notifies M Notified Park) as [Count [[? W]|(_ & x & -> & Cleared)]].
    + rewrite unwritten_newest in Lets by easy. destruct Theirs as [? Shows]; try easy.
      split; [easy|]. apply (still_shows_closed _ _ M Shows), views_grow.
    + destruct Lets as [Blocked Bit].
      rewrite (a_blocked_end_is_beside_its_peer (swap (afterwards M offer)) Blocked), Count,
        newest_modified in Bit
        by easy. congruence.
Qed.

Definition is_retrying (me : local) : Prop :=
  at_ me = CheckingOpen Unannounced \/ at_ me = CheckingWord Unannounced.

Lemma how_an_end_falls_asleep {m t me e next} : leads m t me e next ->
  match e with
  | FallsAsleep l =>
      l = word (passed me) /\ passed next = passed me /\ is_retrying next /\
      last_check t me = Made /\
      exists rejected, is_refusal t rejected /\ newest m l = Z.lor rejected SLEEPER
  | WakesOne _ _ => False
  | _ => True
  end.
Proof. unfold is_retrying. each_step; eauto 9. Qed.

Lemma a_wake_up_comes_next {m t me e next l} : leads m t me e next -> about_to_wake me = Some l ->
  e = WakesAll l \/ about_to_wake next = Some l.
Proof. each_step; try discriminate; auto; intros [= <-]; auto. Qed.

Lemma whoever_clears_the_bit_wakes {m t me e next} (m' := memory_after m t e) :
  leads m t me e next -> sleeps w = true -> has_notified me = false ->
  has_sleeper (newest m (word (passed me))) = true ->
  about_to_wake next = Some (word (passed me)) \/
  has_notified next = false /\ has_sleeper (newest m' (word (passed me))) = true /\
  level_on (newest m' (word (passed me))) = level_on (newest m (word (passed me))).
Proof.
  subst m'. each_step_on_words; rewrite ?Z.add_simpl_r; intros; auto; try congruence;
    right; repeat split; congruence.
Qed.

Definition sleeps_soundly (m : memory) t (me other : local) (l : location) : Prop :=
  l = word (passed me) /\ is_retrying me /\
  (about_to_wake other = Some l \/ lets_sleep t (newest m l) /\ has_notified other = false).

Lemma an_end_falls_asleep_soundly {s t me other l next} :
  moving s t me other (FallsAsleep l) next ->
  sleeps_soundly s t next other l.
Proof.
  intros M. destruct (how_an_end_falls_asleep M)
    as (-> & Count & ? & Check & ? & (x & ? & ? & ->) & Value).
  assert (Bit : has_sleeper (newest s (word (passed me))) = true)
    by now rewrite Value, a_sleeper_expects_its_bit.
  assert (Lets : lets_sleep t (newest s (word (passed me)))).
  { split; [|easy]. rewrite Value, (same_level_same_owner _ x); [easy|].
    apply a_sleeper_expects_the_same_level, (only_park_has_sleepers _ (newest_is_legal M _) Bit).
    easy. }
  split; [now rewrite Count|]. split; [easy|]. right. split; [easy|].
  apply not_true_iff_false. intros Sees%(a_notification_is_seen M). destruct Sees; congruence.
Qed.

Lemma a_sleeper_is_not_overlooked {s t me other e next l} :
  moving s t me other e next -> e <> WakesAll l ->
  sleeps_soundly s (peer t) other me l -> sleeps_soundly (memory_after s t e) (peer t) other next l.
Proof.
  intros M Unwoken (-> & ? & How). do 2 (split; [easy|]).
  destruct How as [[|]%(a_wake_up_comes_next M)|[Lets Open]]; [easy|auto|].
  pose proof (lets_sleep_only_under_park M Lets) as Park. destruct Lets as [Blocked Bit].
  pose proof (a_blocked_end_is_beside_its_peer (swap M) Blocked) as Same. rewrite Same in *.
  destruct (whoever_clears_the_bit_wakes M Park Open Bit)
    as [|(? & ? & Level%same_level_same_owner)]; [auto|].
  right. repeat split; congruence.
Qed.

Lemma sleepers_sleep_soundly : forall {s t me other}, situation s t me other ->
  forall l, asleep_on s t = Some l -> sleeps_soundly s t me other l.
Proof.
  refine (by_sides _ _ _); [easy|]. intros s t me other e next offer s' M _ Theirs.
  pose proof (how_an_end_falls_asleep M) as How. cbn [s' after memory_of asleep_on].
  split; intros l.
  - destruct (is_awake M) as [->|Awake]; [cbn; now rewrite set_for_self|].
    destruct e; cbn; rewrite ?set_for_self, ?Awake; try easy.
    intros [= <-]. pose proof (an_end_falls_asleep_soundly M) as Sound. destruct How as [-> _].
    exact Sound.
  - intros Asleep. enough (e <> WakesAll l /\ asleep_on s (peer t) = Some l) as []
      by (apply (a_sleeper_is_not_overlooked M); auto).
    destruct e; cbn in Asleep; rewrite ?set_for_other in Asleep by apply peer_differs; try easy.
    destruct (is_on_spec l0 (asleep_on s (peer t))); split; congruence.
Qed.

End Sleep.
