{% set counts = targets | rejectattr("is_proportion") | list %}
{% if template != "scenario" %}
# Checks beyond the standard ones. hubctl and the hubverse's R tools both read this file.
default:
  validate_model_data:
    horizon_timediff:
      fn: opt_check_tbl_horizon_timediff
      pkg: hubValidations
      args: { t0_colname: {{ "origin_date" if template == "simple" else "reference_date" }}, t1_colname: target_end_date }
{% if has_populations and has_numeric_codes %}
    # There is no counts_lt_popn check: R would read these location codes as numbers, and fail.
{% elif has_populations %}
{# R cannot parse a list of several targets whose names have spaces. #}
{% for target in counts %}
    counts_lt_popn{{ "" if loop.first else "_" ~ loop.index }}:
      fn: opt_check_tbl_counts_lt_popn
      pkg: hubValidations
      args:
        targets: !expr list(target = '{{ target.id }}')
{% endfor %}
{% endif %}
{% endif %}
