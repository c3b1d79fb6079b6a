package montecarlo

import "github.com/cmtraj/cmtraj/models"

const maxPanels = 12

type picture struct{}

func (j *job) illustrate(s *study, r result, exact, sampled []models.Gaussian) (*picture, error) {
	return nil, nil
}

func (j *job) compare(results []result) error { return j.writeComparison(results) }
