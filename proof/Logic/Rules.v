(** SecRSL's rules, under the paper's names. [Derived.v] has those that follow from these.

    [{{ P }} E ≈ E' {{ fun y y' => Q }}] says that from [P], the two programs cannot be told apart,
    and that if they return [y] and [y'] then [Q] holds. With one program, both runs execute it.
    [public: y, Q] is the paper's [(y, y). Q]: both runs return the same [y]. *)

From Secrsl Require Export Logic.Assertions.

Notation "'public:' y , Q" := (fun y y' : Z => Low y y' ∗ Q) (at level 200, y name, only parsing).

Reserved Notation "{{ P }} E ≈ E' {{ Q }}" (at level 20, E at level 200, E' at level 200).
Reserved Notation "{{ P }} E {{ Q }}" (at level 20, E at level 200).

Inductive triple : assertion -> expr -> expr -> (Z -> Z -> assertion) -> Prop :=

(* Non-atomic rules. *)
| A_L : {{ emp }} alloc low {{ public: l, Uninit l }}
| A_H : {{ emp }} alloc high {{ public: l, Uninit l ∗ IsHigh l }}
| NA_W l contents v v' :
    {{ Cell l contents ∗ (IsHigh l ∨ Low v v') }}
      [l]_na := v ≈ [l]_na := v'
    {{ fun _ _ => l ↦ (v, v') }}
| NA_R l v v' : {{ l ↦ (v, v') }} [l]_na {{ fun y y' => l ↦ (v, v') ∗ ⌜y = v⌝ ∗ ⌜y' = v'⌝ }}
| Value P (v v' : Z) : {{ P }} v ≈ v' {{ fun y y' => P ∗ ⌜y = v⌝ ∗ ⌜y' = v'⌝ }}

(* Atomic rules. Each holds for a stronger ordering too. The guard [g] and the invariant [Q] of a
   new location may depend on its address, so a location can be its own guard. *)
| A_R g Q : {{ emp }} alloc low {{ public: l, Rel l (g l) (Q l) ∗ Acq l (Q l) ∗ Owns l }}
| A_M g Q : {{ emp }} alloc low {{ public: l, Rel l (g l) (Q l) ∗ RMWAcq l (g l) (Q l) ∗ Owns l }}
| Rel_W l g Q v P o :
    releases o = true ->
    Q v ∗ P ⊢ Owns g ->
    {{ Rel l g Q ∗ Q v ∗ P }} AtomicStore l o v {{ fun _ _ => Rel l g Q ∗ Init l ∗ P }}
| Acq_R l Q o :
    acquires o = true ->
    {{ Acq l Q ∗ Init l }} AtomicLoad l o {{ public: v, Q v ∗ Acq l (update Q v emp) }}
| Rlx_W_star l g Q v P o :
    emp ⊢ Q v ->
    P ⊢ Owns g ->
    {{ Rel l g Q ∗ P }} AtomicStore l o v {{ fun _ _ => Init l ∗ P }}
| Rlx_R_star l Q o :
    {{ Acq l Q ∗ Init l }} AtomicLoad l o {{ public: v, Acq l Q ∗ ⌜~ Q v ⊢ ⌜False⌝⌝ }}
| CAS_star l g Q Q' v v' P R o :
    P ⊢ Init l ∗ RMWAcq l g Q ->
    P ∗ Q v ⊢ Rel l g Q' ∗ Q' v' ∗ R v ->
    (acquires o = false -> emp ⊢ Q v) ->
    (releases o = false -> emp ⊢ Q' v') ->
    P ⊢ Owns g \/ Q v ⊢ Owns g ->
    {{ P }} [l]_rlx {{ public: y, if y =? v then emp else R y }} ->
    {{ P }} CAS o l v v' {{ public: y, R y }}

(* Structural rules. *)
| Conseq P P' E E' Q Q' :
    P ⊢ P' -> (forall y y', Q' y y' ⊢ Q y y') -> {{ P' }} E ≈ E' {{ Q' }} -> {{ P }} E ≈ E' {{ Q }}
| FRAME P E E' Q F :
    {{ P }} E ≈ E' {{ Q }} -> {{ P ∗ F }} E ≈ E' {{ fun y y' => Q y y' ∗ F }}
| for_each_witness P E E' Q :
    (forall x, {{ P x }} E ≈ E' {{ Q }}) -> {{ Ex P }} E ≈ E' {{ Q }}
| given_fact (fact : Prop) P E E' Q :
    (fact -> {{ P }} E ≈ E' {{ Q }}) -> {{ ⌜fact⌝ ∗ P }} E ≈ E' {{ Q }}
| LET P E E' Q rest rest' R :
    {{ P }} E ≈ E' {{ Q }} ->
    (forall x x', {{ Q x x' }} rest x ≈ rest' x' {{ R }}) ->
    {{ P }} Bind E rest ≈ Bind E' rest' {{ R }}
| If b b' P E1 E1' E2 E2' Q :
    (b <> 0 -> {{ P }} E1 ≈ E1' {{ Q }}) ->
    (b = 0 -> {{ P }} E2 ≈ E2' {{ Q }}) ->
    {{ Low b b' ∗ P }} if: b then E1 else E2 ≈ if: b' then E1' else E2' {{ Q }}
| REPEAT P E E' Q :
    {{ P }} E ≈ E' {{ public: y, Q y }} ->
    Q 0 ⊢ P ->
    {{ P }} repeat: E end ≈ repeat: E' end {{ public: y, Q y ∗ ⌜y <> 0⌝ }}
| Par P1 P2 E1 E1' E2 E2' Q1 Q2 :
    {{ P1 }} E1 ≈ E1' {{ Q1 }} ->
    {{ P2 }} E2 ≈ E2' {{ fun _ _ => Q2 }} ->
    {{ P1 ∗ P2 }} E1 ∥ E2 ≈ E1' ∥ E2' {{ fun y y' => Q1 y y' ∗ Q2 }}

where "{{ P }} E ≈ E' {{ Q }}" := (triple P E E' Q)
and "{{ P }} E {{ Q }}" := (triple P E E Q).
