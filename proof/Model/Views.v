(** What every event does to the memory, whatever the protocol. *)

From Secrsl Require Export Model.Invariant.

Definition accessed (e : event) : option location :=
  match e with
  | Reads l _ _ | Stores l _ _ | Modifies l _ _ | Puts l | Takes l | Wipes l | Numbers l _
  | FallsAsleep l | StaysAwake l => Some l
  | _ => None
  end.

Definition written (e : event) : option location :=
  match e with Reads _ _ _ | FallsAsleep _ | StaysAwake _ => None | _ => accessed e end.

Definition is_memory (l : location) : bool := match l with Accesses _ => false | _ => true end.

Lemma same_refl l : same l l = true.
Proof. now destruct (same_spec l l). Qed.

Lemma set_for_self {A} (f : thread -> A) t x : set_for f t x t = x.
Proof. unfold set_for. now rewrite Nat.eqb_refl. Qed.

Lemma set_for_other {A} (f : thread -> A) t u x : u <> t -> set_for f t x u = f u.
Proof. unfold set_for. now intros ->%Nat.eqb_neq. Qed.

Lemma others_see_the_same m t e u : u <> t -> seen (memory_after m t e) u = seen m u.
Proof. intros. destruct e; cbn; now rewrite ?set_for_other. Qed.

Lemma views_grow m t e u l : seen m u l <= seen (memory_after m t e) u l.
Proof.
  destruct (Nat.eq_dec u t) as [->|]; [|rewrite others_see_the_same by easy; lia].
  destruct e; cbn; rewrite ?set_for_self; try destruct (acquires o); unfold join, including;
    repeat destruct (same _ _); lia.
Qed.

Lemma writer_knows m t e l (m' := memory_after m t e) :
  latest m' l = latest m l \/ accessed e <> None /\ latest m' l <= seen m' t l.
Proof.
  subst m'. destruct e; cbn; auto; rewrite ?set_for_self; try destruct (acquires o);
    unfold join, including, set_at; repeat destruct (same l _); auto; right; (split; [easy|lia]).
Qed.

Lemma stays_up_to_date m t e l (m' := memory_after m t e) :
  latest m l <= seen m t l -> latest m' l <= seen m' t l.
Proof. subst m'. pose proof (writer_knows m t e l). pose proof (views_grow m t e t l). cbv zeta in *. lia. Qed.

Lemma unwritten m t e l (m' := memory_after m t e) :
  is_memory l = true -> written e <> Some l ->
  latest m' l = latest m l /\
  forall i, value m' l i = value m l i /\ carried m' l i = carried m l i /\
            by_store m' l i = by_store m l i.
Proof.
  intros M W. assert (A : same l (Accesses t) = false) by now destruct l.
  subst m'. destruct e; cbn in *; unfold set_at, set_write; rewrite ?A; try easy;
    now destruct (same_spec l l0) as [->|].
Qed.

Lemma unwritten_newest m t e l :
  is_memory l = true -> written e <> Some l -> newest (memory_after m t e) l = newest m l.
Proof. intros M W. destruct (unwritten m t e l M W) as [L V]. unfold newest. rewrite L. apply V. Qed.

(** What an acquire of the newest write to [l] learns. *)
Definition published (m : memory) l : view := carried m l (latest m l).

Lemma unwritten_published m t e l :
  is_memory l = true -> written e <> Some l -> published (memory_after m t e) l = published m l.
Proof.
  intros M W. destruct (unwritten m t e l M W) as [L V]. unfold published. rewrite L. apply V.
Qed.

Section Writing.
Context (m : memory) (t : thread) (l : location) (o : ordering) (v : Z) (M : is_memory l = true).

Local Ltac compute_write :=
  assert (A : same l (Accesses t) = false) by (now destruct l);
  unfold published, newest; cbn; unfold set_at, set_write;
  rewrite ?set_for_self, ?same_refl, ?A, ?Z.eqb_refl.

Lemma modifies_appends (m' := memory_after m t (Modifies l o v)) :
  latest m' l = latest m l + 1 /\ newest m' l = v /\ forall i,
    value m' l i = (if i =? latest m l + 1 then v else value m l i) /\
    by_store m' l i = (if i =? latest m l + 1 then false else by_store m l i).
Proof. subst m'. now compute_write. Qed.

Lemma stores_appends (m' := memory_after m t (Stores l o v)) :
  latest m' l = latest m l + 1 /\ newest m' l = v /\ forall i,
    value m' l i = (if i =? latest m l + 1 then v else value m l i) /\
    by_store m' l i = (if i =? latest m l + 1 then true else by_store m l i).
Proof. subst m'. now compute_write. Qed.

Lemma modifies_passes_on x (m' := memory_after m t (Modifies l o v)) :
  published m l x <= published m' l x /\
  (acquires o = true -> published m l x <= seen m' t x) /\
  (releases o = true -> seen m' t x <= published m' l x).
Proof.
  subst m'. compute_write.
  destruct (acquires o), (releases o); unfold join, including; repeat destruct (same x _); lia.
Qed.

Lemma stores_passes_on x (m' := memory_after m t (Stores l o v)) :
  releases o = true -> seen m' t x <= published m' l x.
Proof. subst m'. compute_write. intros ->. unfold join. lia. Qed.

End Writing.

Lemma whatever_both {local} (P : protocol local) s t Q R :
  whatever P s t Q -> whatever P s t R -> whatever P s t (fun e next => Q e next /\ R e next).
Proof.
  unfold whatever. destruct (asleep_on s t); [easy|].
  induction (actions P _ _) as [|a rest IH]; cbn; [easy|]. intros [A ?] [B ?].
  split; [clear - A B|auto].
  destruct a; try destruct w; cbn in *; decompose [and] A; decompose [and] B; repeat split; eauto.
Qed.

(** What the machine itself guarantees of a thread's next event. *)
Definition possible {local} (P : protocol local) (s : state local) t (e : event) (next : local) :=
  match e with
  | WakesEarly => asleep_on s t <> None /\ next = local_of s t
  | WakesOne l u => asleep_on s t = None /\ asleep_on s u = Some l
  | WakesNobody l =>
      asleep_on s t = None /\ forall u, (u < threads P)%nat -> asleep_on s u <> Some l
  | _ => asleep_on s t = None
  end.

Lemma whatever_is_possible {local} (P : protocol local) s t : whatever P s t (possible P s t).
Proof.
  unfold whatever. destruct (asleep_on s t) eqn:A; [cbn; now rewrite A|].
  induction (actions P _ _) as [|a rest IH]; cbn; [easy|]. split; [|easy].
  destruct a; try destruct w; cbn; auto.
Qed.
