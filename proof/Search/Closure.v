(** If no move leads out of a table of sketches, then it describes every state of every run. *)

From Secrsl Require Export Search.Explore.

Definition first_sketch {local} (P : protocol local) : sketch local :=
  {| local_at := first_local P; outlined := outline_of (start P);
     summed := {| newest_value := first_value P; newest_lag _ := None; unread_value := None;
                  readable _ := [] |} |}.

Lemma first_sketch_describes {local} code r (P P' : protocol local) : is_a_symmetry r code ->
  (forall t, first_local P' t = on_locals r (first_local P t)) ->
  (forall l, is_atomic l = true -> first_value P' l = on_values r l (first_value P l)) ->
  outline_of (start P') = outline_of (start P) ->
  describes code r (first_sketch P') (start P).
Proof.
  intros Symmetry Locals Values Outline. split; [easy|now cbn|easy|].
  split; [exact Values|easy|easy|]. intros t l i _. cbn. unfold nothing. lia.
Qed.

Section Closure.
Context {local : Type} (G : guide local) (code : thread -> local -> list (action local)).
Context (is_fine_state : sketch local -> bool) (is_fine_move : outline -> thread -> event -> bool).

Definition is_covered (known : table) (a : sketch local) : bool :=
  any (is_within (eq_dec G) a) (bucket known (key G a)).

Definition is_closed_at (known : table) (a : sketch local) : bool :=
  let moves_of t := every_move code a t (fun e a' =>
    is_fine_move (outlined a) t e && is_covered known (recentre G a')) in
  is_fine_state a && (moves_of sender && moves_of receiver).

Definition is_closed (known : table) (first : sketch local) : bool :=
  is_covered known first && forallb (is_closed_at known) (entries known).

Context (P : protocol local) (Code : actions P = code) (Two : threads P = 2%nat).
Context (Centre : forall me r, centre G me = Some r -> is_a_symmetry r code).
Context (r0 : renaming local) (first : sketch local) (First : describes code r0 first (start P)).
Context (known : table) (Closed : is_closed known first = true).

Lemma covered_is_closed r a s : describes code r a s -> is_covered known a = true ->
  exists r b, describes code r b s /\ is_closed_at known b = true.
Proof.
  intros Describes (b & Listed%bucket_holds_entries & Within)%any_finds.
  exists r, b. split; [eauto using wider_describes|].
  apply andb_prop in Closed as [_ All]. exact (proj1 (forallb_forall _ _) All _ Listed).
Qed.

Lemma closed_stays_closed r a s m e next : describes code r a s -> is_closed_at known a = true ->
  event_of P s m = Some (e, next) ->
  (harmless P s (who m) e /\ keeps_to_the_slot e = true) /\
  is_fine_move (outline_of s) (who m) (kind_of e) = true /\
  exists r b, describes code r b (after s (who m) e next (offer m)) /\ is_closed_at known b = true.
Proof.
  intros Describes [_ [Sender Receiver]%andb_prop]%andb_prop Event.
  pose proof (mover_is_an_end P Two _ _ _ Event) as T.
  destruct (every_move_holds code P Code Two r a s m e next
    (fun e a' => is_fine_move (outlined a) (who m) e && is_covered known (recentre G a')) Describes)
    as (Harmless & a' & [Fine Covered]%andb_prop & Next);
    [now destruct (who m) as [|[|]]; [| |lia]|easy|].
  rewrite (same_outline _ _ _ _ Describes) in Fine. do 2 (split; [easy|]). revert Covered.
  unfold recentre. destruct (centre _ _) eqn:Centred;
    eapply covered_is_closed; eauto using renamed_describes.
Qed.

Lemma always_closed s : reachable P s ->
  exists r a, describes code r a s /\ is_closed_at known a = true.
Proof.
  revert s. apply by_moves.
  - apply (covered_is_closed _ _ _ First). now apply andb_prop in Closed.
  - intros s0 m e next _ (r & a & Describes & Here) Event. now apply (closed_stays_closed r a).
Qed.

(** What a closed table shows. *)
Record all_is_fine : Prop := {
  states_are_fine : forall s, reachable P s ->
    exists r a, describes code r a s /\ is_fine_state a = true;
  moves_are_fine : forall s m e next, reachable P s -> event_of P s m = Some (e, next) ->
    (harmless P s (who m) e /\ keeps_to_the_slot e = true) /\
    is_fine_move (outline_of s) (who m) (kind_of e) = true }.

Lemma closure_is_sound : all_is_fine.
Proof.
  split.
  - intros s (r & a & Describes & [Fine _]%andb_prop)%always_closed. eauto.
  - intros s m e next (r & a & Describes & Here)%always_closed Event.
    now destruct (closed_stays_closed _ _ _ _ _ _ Describes Here Event) as (? & ? & _).
Qed.

End Closure.
