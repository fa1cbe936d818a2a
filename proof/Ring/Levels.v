(** Only a handover changes the level that a word shows. *)

From Secrsl Require Export Ring.Status.

(** The end has acquired its slot, and has not handed it over. *)
Definition holds_slot (me : local) : bool :=
  match at_ me with Writing | Reading | Wiping | HandingOver => true | _ => false end.

Lemma a_holder_is_open me : holds_slot me = true -> stage_of me = Open.
Proof. now destruct me as [[] ? ? ?]. Qed.

Lemma newest_word_after m t e i :
  newest (memory_after m t e) (WordOf i) =
  match e, written e with
  | (Modifies _ _ x | Stores _ _ x | Numbers _ x), Some (WordOf i') =>
      if i =? i' then x else newest m (WordOf i)
  | _, Some (WordOf i') => if i =? i' then 0 else newest m (WordOf i)
  | _, _ => newest m (WordOf i)
  end.
Proof.
  destruct e; try reflexivity; destruct l; try reflexivity; unfold newest, memory_after; cbn;
    unfold set_at, set_write; cbn; destruct (i =? index); now rewrite ?Z.eqb_refl.
Qed.

Section Levels.
Context {S : setting}.

Definition keeps_level (m : memory) (e : event) i : Prop :=
  written e <> Some (WordOf i) \/
  exists o x, e = Modifies (WordOf i) o x /\ level_on x = level_on (newest m (WordOf i)).

Record handover (m : memory) t (me : local) (e : event) (next : local) : Prop := {
  was_handing_over : at_ me = HandingOver;
  moves_on : passed next = passed me + 1;
  lets_go : holds_slot next = false;
  writes_its_word : written e = Some (word (passed me));
  shows_its_level :
    level_on (newest (memory_after m t e) (word (passed me))) = handed_level t (kind me);
  publishes_its_view l :
    seen (memory_after m t e) t l <= published (memory_after m t e) (word (passed me)) l }.

Lemma a_flag_keeps_levels m i o x :
  level_on x = level_on (newest m (WordOf i)) ->
  forall i', keeps_level m (Modifies (WordOf i) o x) i'.
Proof. intros Same i'. destruct (Z.eq_dec i i') as [<-|]; [right; eauto|left; cbn; congruence]. Qed.

Lemma hands_over_or_not {m t me e next} : leads m t me e next ->
  handover m t me e next \/
  passed next = passed me /\ (holds_slot me = true -> holds_slot next = true) /\
  forall i, keeps_level m e i.
Proof.
  each_step.
  all: try (right; split; [reflexivity|split; [trivial; discriminate|]];
            first [left; discriminate | apply a_flag_keeps_levels; congruence]).
  all: left; split; try reflexivity; cbn [passed kind]; intros.
  all: rewrite ?newest_stored, ?newest_modified by reflexivity; try exact Level.
  all: lazymatch goal with
       | |- context [Stores] => now apply stores_passes_on
       | _ => now apply modifies_passes_on
       end.
Qed.

Lemma a_word_keeps_its_level_or_not {m t me e next} i : leads m t me e next ->
  keeps_level m e i \/ handover m t me e next /\ i = index N (passed me).
Proof.
  intros [H|(_ & _ & Keeps)]%hands_over_or_not; [|auto].
  destruct (Z.eq_dec i (index N (passed me))); [auto|]. left. left.
  rewrite (writes_its_word _ _ _ _ _ H). congruence.
Qed.

Lemma level_kept {m e i} t : keeps_level m e i ->
  level_on (newest (memory_after m t e) (WordOf i)) = level_on (newest m (WordOf i)).
Proof. intros [|(o & x & -> & ?)]; [now rewrite unwritten_newest|now rewrite newest_modified]. Qed.

Lemma owner_kept {m e i} t : keeps_level m e i ->
  owner (newest (memory_after m t e) (WordOf i)) = owner (newest m (WordOf i)).
Proof. intros. now apply same_level_same_owner, level_kept. Qed.

(** Whatever can be read afterwards, its level could be read before. *)
Lemma read_before {m t e i} {v v' : view} {x c} :
  could_read (memory_after m t e) v' (WordOf i) x c -> keeps_level m e i ->
  v (WordOf i) <= v' (WordOf i) ->
  exists x0 c0, could_read m v (WordOf i) x0 c0 /\ level_on x = level_on x0 /\
  forall l, c0 l <= c l.
Proof.
  intros Read Keeps V. apply could_read_after with (v := v) in Read as [|(W & -> & ->)]; try easy.
  - exists x, c. now repeat split.
  - exists (newest m (WordOf i)), (published m (WordOf i)).
    repeat split; [apply could_read_newest|now apply level_kept|].
    destruct Keeps as [|(o & x & -> & _)]; [easy|]. intros. now apply modifies_passes_on.
Qed.

Section Handover.
Context {m t me e next} (H : handover m t me e next).
Notation m' := (memory_after m t e).

Lemma a_giver_holds : holds_slot me = true.
Proof. unfold holds_slot. now rewrite (was_handing_over _ _ _ _ _ H). Qed.

Lemma the_peer_owns_it : is_end t -> owner (newest m' (word (passed me))) = peer t.
Proof. unfold owner. rewrite (shows_its_level _ _ _ _ _ H). now intros [-> | ->]. Qed.

Lemma the_giver_reads_its_own (v : view) x c : could_read m' v (word (passed me)) x c ->
  seen m' t (word (passed me)) <= v (word (passed me)) -> x = newest m' (word (passed me)).
Proof.
  intros Read V. apply (reads_only_the_newest _ _ _ _ _ Read).
  destruct (a_write_appends m t e (word (passed me))) as (_ & U & _); [easy|apply H|]. red in U.
  lia.
Qed.

End Handover.

Lemma words_publish_more {m t me e next} i l : leads m t me e next -> sleeps w = true ->
  published m (WordOf i) l <= published (memory_after m t e) (WordOf i) l.
Proof.
  intros Write%writes_are_orderly Park. destruct (written_or_not e (WordOf i)) as [W|W].
  - destruct e; try discriminate W; injection W as ->; try contradiction.
    + destruct Write. congruence.
    + now apply modifies_passes_on.
  - now rewrite unwritten_published.
Qed.

End Levels.

Arguments moves_on {S m t me e next}.
Arguments lets_go {S m t me e next}.
Arguments was_handing_over {S m t me e next}.
Arguments writes_its_word {S m t me e next}.
Arguments shows_its_level {S m t me e next}.
Arguments publishes_its_view {S m t me e next}.
