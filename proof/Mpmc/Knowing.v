(** A thread *knows* a location if it has seen its newest write. Only then may it touch a plain cell. *)

From Secrsl Require Export Model.Views Model.Progress.

Definition knows (m : memory) t l : Prop := latest m l <= seen m t l.

Lemma still_knows m u e t l : is_memory l = true -> written e <> Some l \/ u = t ->
  knows m t l -> knows (memory_after m u e) t l.
Proof.
  unfold knows. intros Memory [Unwritten| ->] Knows; [|now apply stays_up_to_date].
  rewrite (proj1 (unwritten m u e l Memory Unwritten)). eapply Z.le_trans, views_grow. exact Knows.
Qed.

Lemma knows_what_it_wrote m t e l : written e = Some l -> knows (memory_after m t e) t l.
Proof.
  unfold knows. destruct e; try discriminate; intros [= ->]; cbn [memory_after write latest seen];
    unfold set_at, including; rewrite set_for_self, !same_refl; apply Z.le_max_r.
Qed.

Lemma written_or_not e l : written e = Some l \/ written e <> Some l.
Proof. destruct (is_on_spec l (written e)); auto. Qed.

Lemma acquiring_learns m t l i x (m' := memory_after m t (Reads l Acquire i)) :
  i <= seen m' t l /\ carried m l i x <= seen m' t x.
Proof.
  subst m'. cbn [memory_after read seen acquires]. rewrite set_for_self. unfold join, including at 1.
  rewrite same_refl. cbn [count carried]. lia.
Qed.

Lemma old_writes_stay m t e l (m' := memory_after m t e) : is_memory l = true ->
  latest m l <= latest m' l /\ forall i, i <= latest m l ->
  value m' l i = value m l i /\ carried m' l i = carried m l i /\ by_store m' l i = by_store m l i.
Proof.
  intros Memory. subst m'. destruct (written_or_not e l) as [Written|Unwritten].
  2: { destruct (unwritten m t e l Memory Unwritten) as [-> Same]. split; [reflexivity|auto]. }
  assert (Other : same l (Accesses t) = false) by now destruct l.
  destruct e; try discriminate; injection Written as ->;
    cbn [memory_after write read count latest value carried by_store]; unfold set_write, set_at;
    rewrite same_refl, Other; (split; [lia|]); intros i Old;
    (destruct (Z.eqb_spec i (latest m l + 1)); [lia|auto]).
Qed.

Lemma newest_after m t e l : is_memory l = true ->
  newest (memory_after m t e) l =
  match e with
  | Stores l' _ v | Modifies l' _ v | Numbers l' v => if same l l' then v else newest m l
  | Puts l' | Takes l' | Wipes l' => if same l l' then 0 else newest m l
  | _ => newest m l
  end.
Proof.
  intros Memory. assert (Other : same l (Accesses t) = false) by now destruct l.
  destruct e; try reflexivity; unfold newest;
    cbn [memory_after write read count latest value]; unfold set_write, set_at; rewrite ?Other;
    try reflexivity; destruct (same l l0); now rewrite ?Z.eqb_refl.
Qed.
