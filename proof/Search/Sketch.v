(** A sketch is an abstract state. It stands for many states of two threads, and its successors
    stand for all of theirs. *)

From Secrsl Require Export Search.Outline Search.Accesses.

Record sketch (local : Type) :=
  { local_at : thread -> local; outlined : outline; summed : summary }.
Arguments local_at {local}.  Arguments outlined {local}.  Arguments summed {local}.

Section Sketches.
Context {local : Type} (code : thread -> local -> list (action local)).
Implicit Types (a : sketch local) (s : state local).

Record describes (r : renaming local) a s : Prop := {
  by_a_symmetry : is_a_symmetry r code;
  same_locals : forall t, (t < 2)%nat -> local_at a t = on_locals r (local_of s t);
  same_outline : outlined a = outline_of s;
  same_memory : summarises (on_values r) (summed a) s }.

Definition is_harmless a t (e : event) : bool :=
  let o := outlined a in
  let in_hand := holds (side_of o t) in
  let owned l := negb (freed o) && is_current (summed a) t l in
  let vacant := is_none (level_in (slot o)) in
  match e with
  | Calls _ (Some _) | Returns _ _ None => is_none in_hand
  | Returns _ _ (Some k) | Discards k =>
      match in_hand with Some k' => same_level k' k | None => false end
  | Reads _ _ _ | Modifies _ _ _ | FallsAsleep _ | StaysAwake _ => negb (freed o)
  | Stores l _ _ | Numbers l _ => owned l
  | Overtakes _ => false
  | Puts l => owned l && vacant && negb (is_none in_hand)
  | Takes l => owned l && negb vacant && is_none in_hand
  | Wipes l => owned l && vacant
  | Frees => owned (Accesses sender) && owned (Accesses receiver)
  | _ => true
  end && keeps_to_the_slot e.

Definition options a t : list (event * summary * local) :=
  if sleeps_on (side_of (outlined a) t) then [(WakesEarly, summed a, local_at a t)]
  else flat_map (outcomes (summed a) t) (code t (local_at a t)).

Definition successor a t e (m : summary) (next : local) : sketch local :=
  {| local_at := set_for (local_at a) t next; outlined := outline_after (outlined a) t e;
     summed := m |}.

(** Every move of [t] is harmless, and [Q] holds of it and of where it leads. *)
Definition every_move a t (Q : event -> sketch local -> bool) : bool :=
  forallb (is_followed (summed a) t) (code t (local_at a t)) &&
  forallb (fun '(e, m, next) => is_harmless a t e && Q e (successor a t e m next)) (options a t).

Context (P : protocol local) (Code : actions P = code) (Two : threads P = 2%nat).

Lemma harmless_as_sketched r a s t e : describes r a s -> (t < 2)%nat ->
  is_harmless a t (kind_of e) = true -> harmless P s t e /\ keeps_to_the_slot e = true.
Proof.
  intros [_ _ Outline Memory] T. unfold is_harmless. rewrite Outline, side_of_outline by easy.
  pose proof (fun l => current_is_up_to_date _ _ _ t l Memory T) as Current.
  destruct e as [|? []|? ? []| | | | | |l|l|l| | | | | | | |]; cbn -[is_current same];
    rewrite ?andb_true_iff, ?negb_true_iff; try destruct (same_spec l Slot) as [->|];
    try solve [intuition (easy || auto)].
  all: try (destruct (hand s t) as [[[] ?]|]; try destruct (content_of s Slot); cbn;
            solve [intuition (easy || auto) | destruct l; intuition easy
                  | destruct k; intuition easy]).
  rewrite Two. intuition. destruct u as [|[|]]; auto; lia.
Qed.

Lemma mover_is_an_end s m x : event_of P s m = Some x -> (who m < 2)%nat.
Proof. unfold event_of. rewrite Two. now destruct (Nat.ltb_spec (who m) 2). Qed.

Lemma every_move_is_an_option r a s m e next : describes r a s ->
  forallb (is_followed (summed a) (who m)) (code (who m) (local_at a (who m))) = true ->
  event_of P s m = Some (e, next) ->
  exists m', In (kind_of e, m', on_locals r next) (options a (who m)) /\
             summarises (on_values r) m' (memory_after s (who m) e).
Proof.
  intros [[Apart Renames] Locals Outline Memory] Followed Event.
  pose proof (mover_is_an_end _ _ _ Event) as T. revert Followed Event. unfold options, event_of.
  rewrite Outline, side_of_outline, Locals, Code by easy. cbn [sleeps_on].
  destruct (_ <? _)%nat; [|easy]. destruct (asleep_on s (who m)).
  { intros _ [= <- <-]. eexists. split; [now left|easy]. }
  destruct (nth_error _ _) as [act|] eqn:Chosen; [apply nth_error_In in Chosen|easy].
  intros Followed Settled.
  assert (exists act', In act' (code (who m) (on_locals r (local_of s (who m)))) /\
                       renames r act act') as (act' & Listed & Renamed).
  { clear - Renames Chosen. induction (Renames (who m) (local_of s (who m))); [easy|].
    destruct Chosen as [<-|Later]; [|destruct (IHf Later) as (? & ? & ?)]; cbn; eauto. }
  apply (proj1 (forallb_forall _ _) Followed) in Listed as Follows.
  destruct (however_it_settles P _ _ _ _ _ _ _
              (every_outcome_is_listed r _ s _ Memory T Apart P _ _ Renamed Follows) Settled)
    as (m' & Outcome & Summarises).
  exists m'. split; [apply in_flat_map|]; eauto.
Qed.

Lemma every_move_holds r a s m e next Q : describes r a s -> every_move a (who m) Q = true ->
  event_of P s m = Some (e, next) ->
  (harmless P s (who m) e /\ keeps_to_the_slot e = true) /\
  exists a', Q (kind_of e) a' = true /\ describes r a' (after s (who m) e next (offer m)).
Proof.
  intros Describes [Followed All]%andb_prop Event. pose proof (mover_is_an_end _ _ _ Event) as T.
  destruct (every_move_is_an_option _ _ _ _ _ _ Describes Followed Event) as (m' & Listed & Memory).
  apply (proj1 (forallb_forall _ _) All), andb_prop in Listed as [Harmless Holds].
  apply (harmless_as_sketched _ _ _ _ _ Describes T) in Harmless. split; [easy|].
  eexists. split; [exact Holds|]. destruct Describes as [Symmetry Locals Outline _].
  split; [easy| | |exact Memory].
  - intros u U. cbn. unfold set_for. destruct (Nat.eqb u (who m)); auto.
  - rewrite outline_follows, <- Outline by easy. now destruct e.
Qed.

End Sketches.
