// LorM for TMB: the negative log posterior on the natural scale. Inputs are those of inputs.py.
// TMB tapes only what depends on parameters, so terms that the data make zero are skipped here.
#include <TMB.hpp>

template <class Type>
Type lognormal(matrix<Type> observed, vector<Type> log_predicted) {
  // Columns: log value, standard deviation. The constant terms are in the data.
  vector<Type> residual = (observed.col(0).array() - log_predicted) / observed.col(1).array();
  return Type(-0.5) * (residual * residual).sum();
}

template <class Type>
Type objective_function<Type>::operator()() {
  PARAMETER_VECTOR(values);
  DATA_INTEGER(at_lorenzen);
  DATA_INTEGER(at_slope);
  DATA_INTEGER(at_midpoint);
  DATA_IARRAY(at_initial);
  DATA_IARRAY(at_recruits);
  DATA_IARRAY(at_intensity);
  DATA_IARRAY(at_log_catchability);
  DATA_IARRAY(at_selectivity);
  DATA_ARRAY(age_in_years);
  DATA_ARRAY(mean_length);
  DATA_ARRAY(killed);
  DATA_ARRAY(landed);
  DATA_ARRAY(catch_unit);
  DATA_IMATRIX(catch_cell);
  DATA_MATRIX(catch_observed);
  DATA_IVECTOR(at_effort);
  DATA_MATRIX(effort_observed);
  DATA_IVECTOR(index_region);
  DATA_IVECTOR(index_logistic);
  DATA_IARRAY(at_index_selectivity);
  DATA_IVECTOR(at_log_q);
  DATA_ARRAY(index_weight);
  DATA_IMATRIX(index_cell);
  DATA_MATRIX(index_observed);
  DATA_IMATRIX(catch_ages_cell);
  DATA_MATRIX(catch_ages_counts);
  DATA_IMATRIX(index_ages_cell);
  DATA_MATRIX(index_ages_counts);
  DATA_VECTOR(roughness_weight);
  DATA_VECTOR(prior_mean);
  DATA_VECTOR(prior_precision);
  DATA_SCALAR(likelihood_constant);

  const int regions = killed.dim(0), gears = killed.dim(1), years = killed.dim(2);
  const int seasons = killed.dim(3), ages = killed.dim(4);
  vector<Type> x(values.size() + 2);
  x << values, Type(0), Type(1);
  const int zero = values.size();

  array<Type> intensity(regions, gears, years);
  for (int r = 0; r < regions; r++)
    for (int k = 0; k < gears; k++) {
      Type catchability = exp(x(at_log_catchability(r, k)));
      for (int y = 0; y < years; y++) intensity(r, k, y) = catchability * x(at_intensity(r, k, y));
    }

  array<Type> natural(seasons, ages);
  for (int s = 0; s < seasons; s++)
    for (int a = 0; a < ages; a++) natural(s, a) = x(at_lorenzen) * (1 / (mean_length(s, a) * seasons));

  // exposed is the mean abundance over the season, N (1 - exp(-Z)) / Z.
  array<Type> numbers(regions, years, seasons, ages), exposed(regions, years, seasons, ages);
  array<Type> rate(regions, gears, years, ages);
  for (int r = 0; r < regions; r++) {
    vector<Type> alive(ages);
    for (int a = 0; a < ages; a++) alive(a) = x(at_initial(r, a));
    for (int y = 0; y < years; y++) {
      for (int k = 0; k < gears; k++)
        for (int a = 0; a < ages; a++) rate(r, k, y, a) = intensity(r, k, y) * x(at_selectivity(r, k, a));
      for (int s = 0; s < seasons; s++) {
        if (s == 1) {
          alive(ages - 1) += alive(ages - 2);
          for (int a = ages - 2; a > 0; a--) alive(a) = alive(a - 1);
          alive(0) = x(at_recruits(r, y));
        }
        for (int a = 0; a < ages; a++) {
          Type total = natural(s, a);
          for (int k = 0; k < gears; k++)
            if (asDouble(killed(r, k, y, s, a)) != 0) total += rate(r, k, y, a) * killed(r, k, y, s, a);
          Type survivors = alive(a) * exp(-total);
          numbers(r, y, s, a) = alive(a);
          exposed(r, y, s, a) = (alive(a) - survivors) / total;
          alive(a) = survivors;
        }
      }
    }
  }

  Type likelihood = likelihood_constant;

  vector<Type> log_catch(catch_cell.rows());
  for (int i = 0; i < log_catch.size(); i++) {
    const int r = catch_cell(i, 0), k = catch_cell(i, 1), y = catch_cell(i, 2);
    Type total = 0;
    for (int a = 0; a < ages; a++) {
      if (at_selectivity(r, k, a) == zero) continue;
      Type available = 0;
      for (int s = 0; s < seasons; s++)
        available += exposed(r, y, s, a) * (landed(r, k, y, s, a) * catch_unit(r, k, s, a));
      total += rate(r, k, y, a) * available;
    }
    log_catch(i) = log(total);
  }
  likelihood += lognormal(catch_observed, log_catch);

  vector<Type> log_effort(at_effort.size());
  for (int i = 0; i < log_effort.size(); i++) log_effort(i) = log(x(at_effort(i)));
  likelihood += lognormal(effort_observed, log_effort);

  array<Type> logistic(seasons, ages);
  for (int s = 0; s < seasons; s++)
    for (int a = 0; a < ages; a++)
      logistic(s, a) = invlogit((age_in_years(s, a) - x(at_midpoint)) / x(at_slope));

  auto surveyed = [&](int j, int y) {
    vector<Type> at_age(ages);
    for (int a = 0; a < ages; a++) {
      Type seen = 0;
      for (int s = 0; s < seasons; s++) {
        if (asDouble(index_weight(j, y, s, a)) == 0) continue;
        Type fish = numbers(index_region(j), y, s, a) * index_weight(j, y, s, a);
        seen += index_logistic(j) ? fish * logistic(s, a) : fish;
      }
      at_age(a) = seen * x(at_index_selectivity(j, a));
    }
    return at_age;
  };
  vector<Type> log_index(index_cell.rows());
  for (int i = 0; i < log_index.size(); i++)
    log_index(i) = x(at_log_q(index_cell(i, 0))) + log(surveyed(index_cell(i, 0), index_cell(i, 1)).sum());
  likelihood += lognormal(index_observed, log_index);

  auto multinomial = [&](vector<Type> counts, vector<Type> expected) {
    Type density = -counts.sum() * log(expected.sum());
    for (int a = 0; a < ages; a++)
      if (asDouble(counts(a)) > 0) density += counts(a) * log(expected(a));
    return density;
  };
  for (int i = 0; i < catch_ages_cell.rows(); i++) {
    const int r = catch_ages_cell(i, 0), k = catch_ages_cell(i, 1), y = catch_ages_cell(i, 2);
    vector<Type> expected(ages);
    for (int a = 0; a < ages; a++) {
      Type available = 0;
      for (int s = 0; s < seasons; s++) available += exposed(r, y, s, a) * landed(r, k, y, s, a);
      expected(a) = rate(r, k, y, a) * available;
    }
    likelihood += multinomial(catch_ages_counts.row(i), expected);
  }
  for (int i = 0; i < index_ages_cell.rows(); i++)
    likelihood += multinomial(index_ages_counts.row(i), surveyed(index_ages_cell(i, 0), index_ages_cell(i, 1)));

  for (int r = 0; r < regions; r++)
    for (int k = 0; k < gears; k++)
      for (int a = 0; a < ages - 1; a++) {
        Type step = x(at_selectivity(r, k, a + 1)) - x(at_selectivity(r, k, a));
        likelihood -= roughness_weight(a) * step * step;
      }
  REPORT(likelihood);

  Type prior = 0;
  for (int i = 0; i < values.size(); i++)
    if (asDouble(prior_precision(i)) > 0)
      prior -= Type(0.5) * prior_precision(i) * (values(i) - prior_mean(i)) * (values(i) - prior_mean(i));
  return -(likelihood + prior);
}
