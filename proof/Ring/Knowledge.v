(** What a thread knows and what it could read, and how an event changes that. *)

From Secrsl Require Export Model.Views.

Definition up_to_date (m : memory) t l : Prop := latest m l <= seen m t l.

(** [t] would be up to date with [l] once it had acquired [c]. *)
Definition covers (m : memory) t (c : view) l : Prop := latest m l <= Z.max (seen m t l) (c l).

(** With the view [v], a load of [l] may give [x], from a write that carries [c]. *)
Definition could_read (m : memory) (v : view) l (x : Z) (c : view) : Prop :=
  exists j, (v l <= j <= latest m l \/ j = latest m l) /\ x = value m l j /\ c = carried m l j.

Lemma could_read_newest m v l : could_read m v l (newest m l) (published m l).
Proof. exists (latest m l). auto. Qed.

Lemma could_read_knowing_less m (v v' : view) l x c :
  could_read m v' l x c -> v l <= v' l -> could_read m v l x c.
Proof. intros (j & ? & ?) ?. exists j. split; [lia|easy]. Qed.

Lemma reads_only_the_newest m (v : view) l x c :
  could_read m v l x c -> latest m l <= v l -> x = newest m l.
Proof. intros (j & ? & -> & _) ?. unfold newest. f_equal. lia. Qed.

Lemma written_or_not e l : written e = Some l \/ written e <> Some l.
Proof. destruct (is_on_spec l (written e)); auto. Qed.

Section Event.
Context (m : memory) (t : thread) (e : event).
Notation m' := (memory_after m t e).

Lemma a_write_appends l : is_memory l = true -> written e = Some l ->
  latest m' l = latest m l + 1 /\ up_to_date m' t l /\
  forall j, j <= latest m l -> value m' l j = value m l j /\ carried m' l j = carried m l j.
Proof.
  intros M W. assert (A : same l (Accesses t) = false) by now destruct l.
  destruct e; try discriminate W; injection W as ->; unfold up_to_date; cbn;
    rewrite set_for_self; unfold set_at, set_write, including at 1; rewrite same_refl, A;
    (split; [easy|split; [lia|]]); intros j J; now destruct (Z.eqb_spec j (latest m l + 1)); [lia|].
Qed.

Lemma could_read_after (v v' : view) l x c :
  could_read m' v' l x c -> is_memory l = true -> v l <= v' l ->
  could_read m v l x c \/ written e = Some l /\ x = newest m' l /\ c = published m' l.
Proof.
  intros (j & J & -> & ->) M V. destruct (written_or_not e l) as [W|W].
  - destruct (a_write_appends l M W) as (L & _ & Old).
    destruct (Z.eq_dec j (latest m' l)) as [->|]; [now right|left].
    exists j. split; [lia|apply Old; lia].
  - destruct (unwritten m t e l M W) as (L & Old). left. exists j.
    split; [lia|split; apply Old].
Qed.

Lemma still_covers u c l : covers m u c l ->
  is_memory l = true -> (written e = Some l -> u = t) -> covers m' u c l.
Proof.
  unfold covers. intros C M Mine. pose proof (views_grow m t e u l).
  destruct (written_or_not e l) as [W|W].
  - rewrite (Mine W). destruct (a_write_appends l M W) as (_ & U & _). red in U. lia.
  - destruct (unwritten m t e l M W) as [-> _]. lia.
Qed.

Lemma still_up_to_date u l : up_to_date m u l ->
  is_memory l = true -> (written e = Some l -> u = t) -> up_to_date m' u l.
Proof.
  intros U M Mine. pose proof (still_covers u (seen m u) l) as C.
  pose proof (views_grow m t e u l). unfold covers, up_to_date in *.
  specialize (C ltac:(lia) M Mine). lia.
Qed.

Lemma learns_nothing_without_an_access : accessed e = None -> m' = m.
Proof. now destruct e. Qed.

End Event.

Lemma covers_more m t (c c' : view) l : covers m t c l -> c l <= c' l -> covers m t c' l.
Proof. unfold covers. lia. Qed.

Lemma a_load_acquires m t l j l' :
  carried m l j l' <= seen (memory_after m t (Reads l Acquire j)) t l'.
Proof. cbn. rewrite set_for_self. unfold join. lia. Qed.

Lemma up_to_date_by_acquiring m t l j l' : covers m t (carried m l j) l' -> is_memory l' = true ->
  up_to_date (memory_after m t (Reads l Acquire j)) t l'.
Proof.
  intros C M. apply (still_covers m t (Reads l Acquire j)) in C; try easy.
  pose proof (a_load_acquires m t l j l'). unfold covers, up_to_date in *. lia.
Qed.

Lemma newest_modified m t l o x :
  is_memory l = true -> newest (memory_after m t (Modifies l o x)) l = x.
Proof. intros M. apply (modifies_appends m t l o x M). Qed.

Lemma newest_stored m t l o x :
  is_memory l = true -> newest (memory_after m t (Stores l o x)) l = x.
Proof. intros M. apply (stores_appends m t l o x M). Qed.
