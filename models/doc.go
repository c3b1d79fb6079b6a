// Package models builds Gaussian conditionally Markov (CM) sequences: the
// trajectories of objects that are going somewhere. It follows R. Rezaie and
// X. R. Li, "Model Design and Representations of CM Sequences", and also allows
// non-zero means and singular covariances.
//
// # From a motion and anchors
//
// A [Journey] joins a free [Motion], such as [NCV], to an origin, waypoints and
// destinations, in one of the classes listed at [Class]. Its [Model] is the one
// form that everything reduces to: [Moments] gives its exact mean and covariance,
// a [Sampler] draws its paths, and package filter estimates and predicts with it.
//
// # From explicit parameters
//
// A [Form] writes down x[0], ..., x[N] as the paper does, with any dimension and
// matrices that vary in time. Every form gives a [Sequence], and so does every
// model, through [SequenceOf]. A sequence can be classified, turned into any other
// form of its class, or placed in time as a model:
//
//	Markov, CML, CMF, CMLWaypoint,  ⇄  Sequence  ⇄  Model
//	Representation, Stacked, Dense
//
// All of that is linear in N, but for [Dense] and [Sequence.Precision], which
// stop at [MaxDense] rows.
//
// # Where the paper's results are
//
// Classes:
//
//   - Definitions of [k₁,k₂]-CM_L and CM_F, and Corollary 2.8: [Sequence.IsCM], [Dense.IsCM].
//   - Theorem 2.5, reciprocal is CM_L and [k₁,N]-CM_F for every k₁: [Sequence.Classify].
//   - Theorem 2.7, the pattern of the precision matrix: [Dense.Classify], [Sequence.Precision], [Pattern].
//
// Dynamic models:
//
//   - Theorem 2.9, the CM_L and CM_F models: [CML], [CMF], [Sequence.CML], [Sequence.CMF]. The
//     two boundary conditions: [CML.OriginFirst]. The parameters of a covariance: [Dense.Sequence].
//   - Theorem 2.10, when those models are reciprocal or Markov: [Sequence.Classify].
//   - Lemma 2.11, the Markov model: [Markov], [Sequence.Markov].
//   - Theorem 3.2 and Corollary 3.4, the Markov-induced CM_L model: [Markov.Induce], with
//     any density of the ends from [CML.WithEnds].
//   - Their converse and Lemma 3.1, the Markov models that induce a reciprocal one: [CML.InducedBy].
//   - Proposition 3.5, the spectrum CM_L ∩ [k₁,N]-CM_F: ReciprocalFrom in [Classes].
//   - Proposition 3.6, the model of CM_L ∩ [0,k₂]-CM_L: [CMLWaypoint],
//     [CMLWaypoint.Conditions], [Sequence.CMLWaypoint].
//
// Representations:
//
//   - Proposition 4.1 and Corollary 4.3, x[k] = y[k] + Γ[k] x[c] and its uniqueness:
//     [Representation], [Sequence.Representation].
//   - Proposition 4.4, a reciprocal sequence has both: [Sequence.Representation] for each [End].
//   - Corollaries 4.2 and 4.5, C = B + Γ D Γ': [Dense.Decompose].
//   - Proposition 4.6, when a representation is reciprocal or Markov: [Sequence.Classify].
//   - Corollary 4.8, the underlying Markov model: Underlying in [Representation].
package models
