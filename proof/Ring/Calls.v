(** What the history of calls says about where an end is. *)

From Secrsl Require Export Ring.Promises Ring.Status.

Definition is_dropping (me : local) : bool :=
  match at_ me, stage_of me with
  | (Unwatching | CheckingBeforeUnwatch | TakingWakerBack | Closing), _ => true
  | _, Open => false
  | _, _ => true
  end.

Definition is_busy (me : local) : bool :=
  match at_ me with Idle | Gone | Finished => false | _ => true end.

Definition call_fits (me : local) : Prop :=
  match at_ me with
  | Idle => True
  | Counting _ _ => call me = Len
  | _ => is_dropping me = false -> call me <> Drop
  end.

Lemma a_closed_end_is_dropping me : stage_of me <> Open -> is_dropping me = true.
Proof. now destruct me as [[] ? ? ?]. Qed.

Lemma has_dropped_after (d : data) t e offer u :
  has_dropped u (history (data_after d t e offer)) =
  match Nat.eqb u t, e with
  | true, Calls op _ => match op with Drop => true | _ => false end
  | _, _ => has_dropped u (history d)
  end.
Proof.
  destruct e; try destruct gives; try destruct hands_over; cbn; now destruct (Nat.eqb u t).
Qed.

Section Calls.
Context {S : setting}.

Lemma calls_fit : forall {s t me other}, situation s t me other -> call_fits me.
Proof.
  refine (by_sides _ _ _); [easy|]. intros s t me other e next offer _ [_ Leads _ _] Mine Theirs.
  split; [clear Theirs|easy]. revert Leads Mine. each_step; auto; congruence.
Qed.

Lemma calls_and_returns {m t me e next} : leads m t me e next ->
  is_busy next = match e with Calls _ _ => true | Returns _ _ _ => false | _ => is_busy me end /\
  is_dropping next =
    match e with Calls op _ => match op with Drop => true | _ => false end
      | _ => is_dropping me end.
Proof. each_step; auto; now destruct op'. Qed.

Lemma history_tells_where : forall {s t me other}, situation s t me other ->
  in_call t (history s) = is_busy me /\ has_dropped t (history s) = is_dropping me.
Proof.
  refine (by_sides _ _ _); [easy|].
  intros s t me other e next offer s' M [Busy Dropping] Theirs. cbn [s' after data_of].
  rewrite !in_call_after, !has_dropped_after, Nat.eqb_refl, Busy, Dropping.
  rewrite (proj2 (Nat.eqb_neq _ _) (peer_differs t)). now destruct (calls_and_returns M) as [-> ->].
Qed.

End Calls.
