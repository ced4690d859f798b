{% set counts = targets | rejectattr("is_proportion") | list %}
{% set checks_dates = template in ["covid", "flusight"] %}
{% set checks_counts = template != "scenario" and has_populations and counts %}
{% if checks_dates or checks_counts %}
# Checks beyond the standard ones. hubctl and the hubverse's R tools both read this file.
default:
  validate_model_data:
{% if checks_dates %}
    horizon_timediff:
      fn: opt_check_tbl_horizon_timediff
      pkg: hubValidations
      args: { t0_colname: reference_date, t1_colname: target_end_date }
{% endif %}
{% if checks_counts %}
    counts_lt_popn:
      fn: opt_check_tbl_counts_lt_popn
      pkg: hubValidations
      args:
{% if counts | length == 1 %}
        targets: !expr list(target = '{{ counts[0].id }}')
{% else %}
        targets: !expr list({% for target in counts %}list(target = '{{ target.id }}'){{ "" if loop.last else ", " }}{% endfor %})
{% endif %}
{% endif %}
{% endif %}
