(** What each action does to a summary, and that the memory can do nothing else. *)

From Secrsl Require Export Search.Summary Search.Renaming.

(** An event without its numbers. *)
Definition kind_of (e : event) : event :=
  match e with
  | Reads l o _ => Reads l o 0
  | Stores l o _ => Stores l o 0
  | Modifies l o _ => Modifies l o 0
  | Numbers l _ => Numbers l 0
  | _ => e
  end.

(** The values that [t] can load from [l], each with the summary after that load. *)
Definition loads (a : summary) t l o : list (Z * summary) :=
  (newest_value a l, read_newest a t l o) ::
  flat_map (fun entry =>
    match entry with
    | (Stale l' x _, b) => only_if (same l' l) [(x, read_stale a t o b)]
    | _ => []
    end) (readable a t).

Definition modified_to (a : summary) t l o x : summary :=
  written (read_newest a t l o) t l o x false.

(** A store came after an old write that [t] can read, and whose value [matters]. *)
Definition may_overtake (a : summary) t l (matters : Z -> bool) : bool :=
  existsb (fun entry =>
    match fst entry with Stale l' x true => same l' l && matters x | _ => false end) (readable a t).

Section Outcomes.
Context {local : Type}.

(** The summary can tell what [act] does, and it overtakes no store. *)
Definition is_followed (a : summary) t (act : action local) : bool :=
  match act with
  | Load l _ _ | Store l _ _ _ | Sleep l _ _ => is_atomic l
  | Modify l _ _ _ _ => is_atomic l && negb (may_overtake a t l (fun _ => true))
  | Cas l _ expected _ _ _ => is_atomic l && negb (may_overtake a t l (Z.eqb expected))
  | Put l _ | Take l _ | Wipe l _ => same l Slot
  | ReadNumber l _ => same l Unread && negb (is_none (unread_value a))
  | Wake _ One _ => false
  | _ => true
  end.

Definition outcomes (before : summary) t (act : action local) : list (event * summary * local) :=
  let a := counted before t in
  let plain l x := written a t l Relaxed x true in
  match act with
  | Decide next => [(Decided, before, next)]
  | Call op k next => [(Calls op k, before, next)]
  | Return op r k next => [(Returns op r k, before, next)]
  | Discard k next => [(Discards k, before, next)]
  | Load l o next => map (fun '(x, a') => (Reads l o 0, a', next x)) (loads a t l o)
  | Store l o x next => [(Stores l o 0, written a t l o x true, next)]
  | Modify l o f x next =>
      let old := newest_value a l in
      [(Modifies l o 0, modified_to a t l o (modified f old x), next old)]
  | Cas l o expected new won lost =>
      only_if (newest_value a l =? expected) [(Modifies l o 0, modified_to a t l o new, won)] ++
      map (fun '(x, a') => (Reads l Relaxed 0, a', lost x))
          (filter (fun '(x, _) => negb (x =? expected)) (loads a t l Relaxed))
  | Put l next => [(Puts l, plain l 0, next)]
  | Take l next => [(Takes l, plain l 0, next)]
  | Wipe l next => [(Wipes l, plain l 0, next)]
  | ReadNumber l next =>
      match unread_value a with Some x => [(Numbers l 0, plain l x, next x)] | None => [] end
  | WriteNumber l x next => [(Numbers l 0, plain l x, next)]
  | Sleep l x next => [(if newest_value a l =? x then FallsAsleep l else StaysAwake l, a, next)]
  | Wake l _ next => [(WakesAll l, before, next)]
  | Free next => [(Frees, before, next)]
  end.

Section Soundness.
Context (r : renaming local) (a : summary) (s : state local) (t : thread).
Notation f := (on_values r).
Hypotheses (S : summarises f a s) (T : (t < 2)%nat) (Apart : forall l x y, f l x = f l y -> x = y).

Let Counted : summarises f (counted a t) (count s t) := count_summarises f a s t S.

Lemma counting_leaves l : is_atomic l = true ->
  latest (count s t) l = latest s l /\ seen (count s t) t l = seen s t l.
Proof. cbn. unfold set_for. rewrite Nat.eqb_refl. now destruct l. Qed.

Lemma every_load_is_listed l o i : is_atomic l = true -> seen s t l <= i <= latest s l ->
  exists a', In (f l (value s l i), a') (loads (counted a t) t l o) /\
             summarises f a' (read (count s t) t l o i).
Proof.
  intros Atomic Range. destruct (counting_leaves l Atomic) as [Latest Seen].
  destruct (Z.eq_dec i (latest s l)) as [->|].
  - eexists. split; [left; f_equal; now apply (knows_values _ _ _ S)|].
    rewrite <- Latest. now apply newest_read_summarises.
  - destruct (knows_readable _ _ _ Counted t l i T) as (b & Listed & Bound); [lia|].
    eexists. split; [right|exact (stale_read_summarises _ _ _ _ _ _ _ _ Counted Bound)].
    apply in_flat_map. eexists. split; [exact Listed|]. unfold write_at. rewrite Atomic.
    destruct (same_spec l l); [now left|easy].
Qed.

Lemma modifying_summarises l o x : is_atomic l = true ->
  summarises f (modified_to (counted a t) t l o (f l x)) (memory_after s t (Modifies l o x)).
Proof.
  intros Atomic. apply write_summarises; auto.
  rewrite <- (proj1 (counting_leaves l Atomic)). now apply newest_read_summarises.
Qed.

Lemma overtaking_is_noticed l i matters : is_atomic l = true ->
  seen s t l <= i < latest s l /\ by_store s l (i + 1) = true ->
  matters (f l (value s l i)) = true -> may_overtake a t l matters = true.
Proof.
  intros Atomic [Range Stored] Matters.
  destruct (knows_readable _ _ _ S t l i T Range) as (b & Listed & _).
  apply existsb_exists. eexists. split; [exact Listed|]. unfold write_at. cbn.
  rewrite Atomic, Stored. now destruct (same_spec l l).
Qed.

Definition is_listed (act' : action local) (e : event) (next : local) : Prop :=
  exists a', In (kind_of e, a', on_locals r next) (outcomes a t act') /\
             summarises f a' (memory_after s t e).

Local Ltac the_only_outcome := eexists; split; [left; reflexivity|].

Lemma every_outcome_is_listed P act act' :
  renames r act act' -> is_followed a t act' = true -> however P s t act (is_listed act').
Proof.
  pose proof (knows_values _ _ _ S) as Values. unfold is_listed.
  destruct act; cbn [renames];
    first [intros -> | intros (next' & -> & Next) | intros (x' & next' & -> & Next & Operand)];
    cbn [is_followed however outcomes kind_of]; intros Followed;
    try (now the_only_outcome);
    try (destruct (same_spec l Slot) as [->|]; [|discriminate Followed];
         the_only_outcome; apply write_summarises; intuition easy).
  - (* Load *) intros i Range.
    destruct (every_load_is_listed l o i Followed Range) as (a' & Listed & Summarises).
    exists a'. split; [|easy]. rewrite <- Next. apply in_map_iff.
    now exists (f l (value s l i), a').
  - (* Store *) the_only_outcome. apply write_summarises; auto.
  - (* Modify *) apply andb_prop in Followed as [Atomic Ordered]. split.
    + cbn [counted newest_value]. rewrite Values, Next, Operand by easy.
      the_only_outcome. now apply modifying_summarises.
    + intros i Overtakes. now rewrite (overtaking_is_noticed l i) in Ordered.
  - (* Cas *) apply andb_prop in Followed as [Atomic Ordered]. repeat split.
    + intros <-. cbn [counted newest_value]. rewrite Values, Z.eqb_refl by easy.
      the_only_outcome. now apply modifying_summarises.
    + intros i Range Differs.
      destruct (every_load_is_listed l Relaxed i Atomic Range) as (a' & Listed & Summarises).
      exists a'. split; [|easy]. rewrite <- Next. apply in_or_app. right. apply in_map_iff.
      exists (f l (value s l i), a'). split; [easy|]. apply filter_In. split; [easy|].
      apply negb_true_iff, Z.eqb_neq. eauto.
    + intros i Overtakes <-.
      now rewrite (overtaking_is_noticed l i) in Ordered by auto using Z.eqb_refl.
  - (* ReadNumber *) destruct (same_spec l Unread) as [->|]; [|easy]. cbn [counted unread_value].
    destruct (unread_value a) as [u|] eqn:Known; [|easy].
    apply (knows_unread _ _ _ S) in Known as ->. rewrite Next.
    the_only_outcome. apply write_summarises; auto.
  - (* WriteNumber *) the_only_outcome. apply write_summarises; auto.
  - (* Sleep *) cbn [counted newest_value]. rewrite Values by easy.
    destruct (Z.eqb_spec (f l (newest s l)) (f l expected)) as [Same%Apart|]; split; intros;
      congruence || now the_only_outcome.
  - (* Wake *) destruct w; [easy|]. now the_only_outcome.
Qed.

End Soundness.
End Outcomes.
