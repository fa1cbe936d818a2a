(** An unbounded buffer's head follows the links that its tail has made, and frees only behind itself. *)

From Secrsl Require Export Mpmc.Buffer.Counts.

(** A side that is at work on a slot is within its chunk, so it has not followed a null link. *)
Definition stays_within_its_chunks (s : state local) : Prop :=
  forall t, t = sender \/ t = receiver -> passed (local_of s t) + busy (local_of s t) <= border
      (local_of s t).

(** No next move touches a slot or a link that has been freed, not even to free it again. *)
Definition avoids_freed_chunks (P : protocol local) (s : state local) : Prop :=
  forall m e next n l, event_of P s m = Some (e, next) -> accessed e = Some l ->
                       l = SlotOf n \/ l = link n -> newest s l <> FREED.

(** The links lead from one border to a later one. *)
Inductive chain (links : Z -> Z) : Z -> Z -> Prop :=
| same_chunk a : chain links a a
| next_chunk a z : a < links a -> chain links (links a) z -> chain links a z.

Lemma chain_is_ordered links a z : chain links a z -> a <= z.
Proof. induction 1; lia. Qed.

Lemma chain_stays links links' a z :
  chain links a z -> (forall b, a <= b < z -> links' b = links b) -> chain links' a z.
Proof.
  induction 1 as [|a z Later Rest IH]; intros Same; [constructor|]. apply chain_is_ordered in Rest.
  apply next_chunk; rewrite Same by lia; [easy|]. apply IH. intros. apply Same. lia.
Qed.

Lemma chain_grows links a z : chain links a z -> z < links z -> chain links a (links z).
Proof. induction 1; eauto using chain. Qed.

Section Chunks.
Context (modulus : Z) (lengths : list Z) (have_slots : forall len, In len lengths -> 0 < len).
Notation P := (buffer None modulus lengths).

Record is_linked (slots links : Z -> Z) (tail head : local) : Prop := {
  chained : chain links (border head) (border tail);
  tail_within : passed tail + busy tail <= border tail;
  head_within : passed head + busy head <= border head;
  linking_at_a_border : stage_of tail = Linking -> passed tail = border tail;
  links_lead_on b : border tail <= b -> links b = 0 \/ b < links b;
  frees_behind : freed_slots head <= passed head /\ freed_links head <= passed head;
  slots_remain n : freed_slots head <= n -> slots n <> FREED;
  links_remain b : freed_links head <= b -> links b <> FREED }.

Lemma unbounded slots : @None Z = Some slots -> 0 < slots.
Proof. discriminate. Qed.

Lemma always_linked : forall s, reachable P s ->
  is_linked (fun n => newest s (SlotOf n)) (fun b => newest s (link b)) (local_of s sender)
      (local_of s receiver).
Proof.
  apply by_transitions; [split; cbn; auto using chain; easy|].
  intros s t e next offer Reached _ [Chain Tail Head Linking Lead Behind Slots Links] Step.
  destruct (counts_are_ordered _ _ _ unbounded s Reached) as (Natural & Ordered & Ready & _).
  pose proof (chain_is_ordered _ _ _ Chain) as Borders.
  assert (Busy : forall x, 0 <= busy x) by (intros x; unfold busy; destruct (stage_of x); lia).
  pose proof (Busy (local_of s sender)). pose proof (Busy (local_of s receiver)). clear Busy.
  assert (Inside : forall x, is_at_a_border None x = false -> passed x <> border x) by (intros x;
    apply Z.eqb_neq).
  remember (local_of s t) as x eqn:X.
  destruct Step as [? ? Stage [-> | ->]|Stage _ ?%Inside|Stage _ ?%Inside|? Stage _ Border [-> | ->]
                   |? v Stage _ Border [[-> Linked]|[-> IsReady]]|Stage|len Stage _ ?%have_slots
                   |Stage|Stage|Stage|Stage|Stage|? Stage [-> | ->]|Stage|Stage]; subst x;
                     try subst v.
  all: unfold busy in Tail, Head, Ordered; rewrite Stage in *; clear Inside.
  all: split; cbn [after memory_of local_of set_for Nat.eqb]; unfold busy;
    cbn [stage_of passed border freed_slots freed_links go with_theirs with_border with_freed
        counted];
    try assumption; try discriminate; fold (busy (local_of s sender)) (busy (local_of s receiver))
        in *;
    try specialize (Linking eq_refl).
  all: try match goal with
           | |- chain _ _ _ => eapply chain_stays with (links := fun b => newest s (link b));
               [try exact Chain|]
           end.
  all: try match goal with
           | |- forall _ : Z, _ =>
               intros b; specialize (Lead b); specialize (Slots b); specialize (Links b);
               rewrite newest_after by reflexivity; cbn [same count_of index]; unfold FREED in *;
               try match goal with |- context [b =? ?c] => destruct (Z.eqb_spec b c) as [->|] end; lia
           end; try lia.
  (* The tail follows a link. *)
  - rewrite Border in *. apply (chain_grows _ _ _ Chain). specialize (Lead _ (Z.le_refl _)). lia.
  - rewrite Border in *. specialize (Lead _ (Z.le_refl _)). lia.
  - intros b Beyond. rewrite Border in *. pose proof (Lead _ (Z.le_refl _)). specialize (Lead b).
    rewrite newest_after by reflexivity. cbn [same].
    destruct (Z.eqb_spec b (border (local_of s sender))); lia.
  (* The head follows one. *)
  - specialize (Ready IsReady). rewrite Border in *. inversion Chain; [lia|assumption].
  - specialize (Ready IsReady). rewrite Border in *. inversion Chain; lia.
Qed.

Lemma buffer_stays_within_its_chunks s : reachable P s -> stays_within_its_chunks s.
Proof. now intros []%always_linked t [-> | ->]. Qed.

Lemma buffer_avoids_freed_chunks s : reachable P s -> avoids_freed_chunks P s.
Proof.
  intros Reached m e next n l Step%(is_a_transition _ _ _ _ _ _ _ Reached).
  destruct (always_linked s Reached) as [_ _ _ _ _ Behind Slots Links].
  destruct (counts_are_ordered _ _ _ unbounded s Reached) as (_ & Ordered & _).
  assert (0 <= busy (local_of s receiver)) by (unfold busy; destruct (stage_of _); lia).
  remember (local_of s (who m)) as x eqn:X.
  destruct Step as [? ? _ [-> | ->]| | | |? ? _ _ _ [[-> _]|[-> _]]| | | | | | | |? _ [-> | ->]| |];
    try discriminate; subst x; intros [= <-] [Cell|Cell]; try discriminate Cell;
    first [apply Slots|apply Links]; cbn [index]; lia.
Qed.

End Chunks.
