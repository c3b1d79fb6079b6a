// Package models builds Gaussian conditionally Markov (CM) sequences.
package models
