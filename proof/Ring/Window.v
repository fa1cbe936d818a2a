(** The ends share no counter, yet the full slots are exactly those between their counts. *)

From Secrsl Require Export Ring.Slots.

Section Window.
Context {S : setting}.

(** How far an end may get ahead of its peer. *)
Definition lead t : Z := if is_sender t then N else 0.

Lemma leads_add_up {t} : is_end t -> lead (peer t) = N - lead t.
Proof. intros [-> | ->]; cbn; lia. Qed.

Lemma index_of_lead t n : index N (n + lead t) = index N n.
Proof. unfold lead. destruct (is_sender t); [apply index_wraps|now rewrite Z.add_0_r]. Qed.

Definition owns_from_to (m : memory) t (from to : Z) : Prop :=
  from <= to /\ forall n, from <= n < to -> owner (newest m (word n)) = t.

Lemma nothing_at_the_limit {m t} mine theirs : is_end t ->
  owns_from_to m (peer t) theirs (mine + lead (peer t)) ->
  mine = theirs + lead t -> owner (newest m (word mine)) = peer t.
Proof.
  intros T [_ Theirs] ->. rewrite index_of_lead. apply Theirs.
  rewrite (leads_add_up T). pose proof has_room. lia.
Qed.

Lemma each_end_owns_its_window : forall {s t me other}, situation s t me other ->
  owns_from_to s t (passed me) (passed other + lead t).
Proof.
  pose proof has_room. refine (by_sides _ _ _).
  - intros t [-> | ->]; split; cbn; try lia. intros. unfold owner, level_on. now destruct w.
  - intros s t me other e next offer s' M [Within Mine] Window.
    pose proof Window as [Behind Theirs].
    pose proof (leads_add_up (of_an_end M)) as Sum. cbn [s' after memory_of].
    destruct (hands_over_or_not M) as [Hand|(-> & _ & Keeps)];
      [rewrite (moves_on Hand)|split; split; try easy; intros; rewrite owner_kept; auto].
    assert (Room : passed me <> passed other + lead t).
    { intros Limit%(nothing_at_the_limit _ _ (of_an_end M) Window). apply (peer_differs t).
      rewrite <- Limit. apply (a_holder_owns M), (a_giver_holds Hand). }
    assert (Others : forall n, index N n <> index N (passed me) ->
                               newest (memory_after s t e) (word n) = newest s (word n)).
    { intros. apply unwritten_newest; [easy|]. rewrite (writes_its_word Hand). congruence. }
    split; (split; [lia|]); intros n Range.
    + rewrite Others; [apply Mine|apply indices_differ]; lia.
    + destruct (Z.eq_dec (index N n) (index N (passed me))) as [->|Differ].
      * apply (the_peer_owns_it Hand), (of_an_end M).
      * rewrite Others by easy. apply Theirs.
        destruct (Z.eq_dec n (passed me + lead (peer t))) as [->|];
          [now rewrite index_of_lead in Differ|lia].
Qed.

Section Now.
Context {s t me other} (Now : situation s t me other).

Lemma counts_are_close : passed other + lead t - N <= passed me <= passed other + lead t.
Proof.
  destruct (each_end_owns_its_window Now), (each_end_owns_its_window (swap Now)).
  pose proof (leads_add_up (of_an_end Now)). lia.
Qed.

Lemma owns_unless_at_the_limit :
  owner (newest s (word (passed me))) = t <-> passed me < passed other + lead t.
Proof.
  destruct (each_end_owns_its_window Now) as [Within Mine].
  split; [intros Owner|intros; apply Mine; lia].
  pose proof (nothing_at_the_limit _ _ (of_an_end Now) (each_end_owns_its_window (swap Now))).
  pose proof (peer_differs t). lia.
Qed.

Lemma a_holder_is_within_the_limit : holds_slot me = true -> passed me < passed other + lead t.
Proof. intros Holds. now apply owns_unless_at_the_limit, (a_holder_owns Now). Qed.

(** So the peer's next handover, or its closing, is on the very word that this end waits on. *)
Lemma a_blocked_end_is_beside_its_peer :
  owner (newest s (word (passed me))) <> t -> index N (passed me) = index N (passed other).
Proof.
  rewrite owns_unless_at_the_limit, <- (index_of_lead t (passed other)).
  pose proof counts_are_close. intros. f_equal. lia.
Qed.

End Now.

Lemma an_empty_slot_means_caught_up {s a b} : situation s receiver b a ->
  level_on (newest s (word (passed b))) = None -> passed a = passed b.
Proof.
  intros Now Empty. pose proof (counts_are_close Now).
  pose proof (owns_unless_at_the_limit Now) as Room. unfold owner in Room. rewrite Empty in Room.
  cbn in *. lia.
Qed.

Lemma full_between_the_counts {s a b} n : situation s sender a b ->
  passed a - N <= n < passed b + N ->
  (level_on (newest s (word n)) <> None <-> passed b <= n < passed a).
Proof.
  intros Now Range. destruct (each_end_owns_its_window Now) as [_ Empty].
  destruct (each_end_owns_its_window (swap Now)) as [? Full]. cbn in *.
  pose proof (Empty (n + N)) as Wrapped. rewrite index_wraps in Wrapped.
  specialize (Empty n). specialize (Full n). unfold owner in *.
  destruct (level_on _); split; try easy; lia.
Qed.

End Window.
