# hubctl's Spanish. It is model-translated from en.ftl, and no native speaker has reviewed it.

## Numbers and dates

decimal-mark = ,
group-mark = .
thousands-suffix = {" "}mil
millions-suffix = {" "}M
billions-suffix = {" "}mil M
percent = { $number } %
interval = { $low } a { $high }
months = enero, febrero, marzo, abril, mayo, junio, julio, agosto, septiembre, octubre, noviembre, diciembre
months-short = ene, feb, mar, abr, may, jun, jul, ago, sep, oct, nov, dic
weekdays = lunes, martes, miércoles, jueves, viernes, sábado, domingo
weekdays-short = lun, mar, mié, jue, vie, sáb, dom
date-short = { $day } { $month_short }
date-long = { $day } { $month_short } { $year }
date-on-site = { $weekday_short } { $day } { $month_short } { $year }, { $time } { $zone }
date-in-mail = { $weekday } { $day } de { $month } de { $year }, { $time } { $zone }

## Words that are used in several places

yes = Sí
no = No
or = o
and-more = y { $count } más
models = { $count ->
    [one] { $count } modelo
   *[other] { $count } modelos
}
targets = { $count ->
    [one] { $count } objetivo
   *[other] { $count } objetivos
}
model = Modelo
target = Objetivo
round = Ronda
season = Temporada
horizon = Horizonte
scenario = Escenario
median = Mediana
round-named = Ronda { $round }
scenario-named = Escenario { $scenario }
interval-named = Intervalo del { $percent } %
name-count = recuento
name-proportion = proporción
name-location = Lugar
name-age_group = Grupo de edad
name-model_version = Versión del modelo
name-website_url = Sitio web
name-repo_url = Código
name-license = Licencia
name-designated_targets = Objetivos designados
name-ensemble_of_models = Ensamble de modelos
name-ensemble_of_hub_models = Ensamble de modelos del hub
name-citation = Cita
name-team_funding = Financiación del equipo
name-methods_long = Métodos
name-data_inputs = Datos
name-sample_method = Muestras

## Changes to what a round asks for

change-added = `{ $task_id }` incorpora { $values }
change-removed = `{ $task_id }` deja de incluir { $values }
change-new-column = hay una columna nueva, `{ $task_id }`, con los valores { $values }
change-dropped-column = se elimina la columna `{ $task_id }`
change-for-targets = { $change }, para { $targets }
change-from = Desde la ronda { $round }, { $change }.

## Why a model is not in an ensemble, and where a pull request stands

reason-excluded = la administración lo excluyó de esta ronda
reason-withdrawn = fue retirado
reason-unlisted = no figura en la lista de miembros del ensamble
reason-own = lo produce el propio hub
reason-no-metadata = no tiene archivo de metadatos
reason-unreadable-designation = no se puede leer su designación en sus metadatos
reason-not-designated = no es un modelo designado
reason-other-targets = solo está designado para otros objetivos
reason-excepted = hubctl.yml lo incluye en `designation.except`
reason-excepted-for-target = hubctl.yml lo deja fuera en `designation.by_target`
reason-nothing-combined = no pronostica nada de lo que este ensamble combina
reason-team-cap = su equipo ya alcanzó el límite del ensamble, que es
reason-unpublished = el ensamble no se publicó
reason-skipped = la ronda está cancelada
reason-fails = no supera
reason-not-among-best = no está entre los mejores según su desempeño reciente
reason-pull-fails = no supera las comprobaciones
reason-pull-draft = supera las comprobaciones, pero es un borrador

## What hubctl writes in the metadata of the hub's own models

own-model-ensemble = Un ensamble de los pronósticos enviados a este hub.
own-model-ensemble-inputs = Los pronósticos enviados a este hub.
own-model-baseline = Un modelo de referencia plano: la última observación, con la dispersión de los cambios pasados.
own-model-baseline-inputs = Los datos observados de este hub.
own-model-how-built = hubctl lo construye al cierre de cada ronda, como describe hub-config/hubctl.yml. Las entradas de cada ronda quedan registradas en auxiliary-data/rounds.
own-model-not-applicable = No aplica

## Mail to the teams

mail-hello = Hola:
mail-hello-named = Hola, { $name }:
mail-footer = { $hub } le envía este mensaje porque los metadatos de un modelo le indican como contacto. Para no recibir más, responda con el asunto "unsubscribe".
mail-reason = Motivo: { $reason }
mail-next-round = El plazo de la próxima ronda, { $round }, vence el { $deadline } ({ $deadline_utc }).
mail-submit = Para enviar su archivo, compruébelo con `hubctl validate FILE` y abra una solicitud de cambios (pull request) que lo añada al hub.
mail-submit-to = Para enviar su archivo, compruébelo con `hubctl validate FILE` y abra una solicitud de cambios (pull request) que lo añada a { $repository }
mail-template = `hubctl template --round { $round }` enumera todas las filas que pide la ronda.
mail-open-subject = La ronda { $round } está abierta hasta el { $deadline }
mail-open = La ronda { $round } está abierta hasta el { $deadline } ({ $deadline_utc }).
mail-open-expected = El hub espera recibir:
mail-open-file = { $model }, como { $path }
mail-minutes = { $count ->
    [one] { $count } minuto
   *[other] { $count } minutos
}
mail-hours = { $count ->
    [one] alrededor de { $count } hora
   *[other] unas { $count } horas
}
mail-days = { $count ->
    [one] alrededor de { $count } día
   *[other] unos { $count } días
}
mail-reminder-subject = Recordatorio: el plazo de la ronda { $round } vence el { $deadline }
mail-last-reminder-subject = Último recordatorio: el plazo de la ronda { $round } vence el { $deadline }
mail-reminder = El plazo de la ronda { $round } vence en { $time_left }, el { $deadline } ({ $deadline_utc }).
mail-reminder-early = La mayoría de los archivos llega el último día, así que esto es solo un aviso.
mail-reminder-lacking = El hub aún no tiene un archivo válido de:
mail-reminder-invalid = { $model }: { $path } no es válido.
mail-reminder-missing = { $model }: falta { $path }.
mail-reminder-pull-request = La solicitud de cambios { $url } { $standing }.
mail-reminder-done = Si su solicitud de cambios ya está abierta y supera las comprobaciones, no tiene que hacer nada más.
mail-receipt-subject = { $count ->
    [one] Ronda { $round }: { $model } aceptado
   *[other] Ronda { $round }: { $count } archivos aceptados
}
mail-refusal-subject = { $count ->
    [one] Ronda { $round }: { $model } no aceptado
   *[other] Ronda { $round }: { $count } archivos recibidos, no todos aceptados
}
mail-receipt-accepted = { $path } llegó el { $arrived } y está aceptado.
mail-receipt-late = { $path } llegó el { $arrived } y está aceptado, marcado como tardío.
mail-receipt-refused = { $path } llegó el { $arrived } y no está aceptado:
mail-receipt-enters = Entra en { $ensemble }.
mail-receipt-may-enter = Entra en { $ensemble }, siempre que entren al menos { $count } modelos.
mail-receipt-stays-out = No entra en { $ensemble }: { $reason }.
mail-receipt-warning = Advertencia, { $warning }
mail-receipt-replace = Puede reemplazar un archivo hasta el { $deadline } ({ $deadline_utc }).
mail-receipt-mend = `hubctl validate FILE` muestra todos los problemas, y `hubctl fix FILE` corrige los más comunes.
mail-receipt-past = El plazo venció el { $deadline } ({ $deadline_utc }).
mail-receipt-ask = Responda a este mensaje para consultarlo con la administración.
mail-deadline-subject = El plazo de la ronda { $round } vence ahora el { $deadline }
mail-deadline = El plazo de la ronda { $round } vence ahora el { $deadline } ({ $deadline_utc }).
mail-deadline-held = Finalmente sí se celebrará.
mail-deadline-before = Antes vencía el { $deadline }.
mail-deadline-calendar = La cita de calendario adjunta tiene la nueva hora.
mail-skipped-subject = La ronda { $round } queda cancelada
mail-skipped = La ronda { $round }, cuyo plazo vencía el { $deadline } ({ $deadline_utc }), no se celebrará. No hace falta enviar nada para ella.
mail-tasks-subject = Lo que pide el hub cambia desde la ronda { $round }
mail-tasks = Lo que pide el hub va a cambiar. Las rondas anteriores quedan como estaban.
mail-results-subject = La ronda { $round } se ha cerrado
mail-results = La ronda { $round } se ha cerrado. Gracias por participar.
mail-results-last = Fue la última ronda de la temporada { $season }.
mail-results-accepted = { $model } fue aceptado.
mail-results-late = { $model } fue aceptado, marcado como tardío.
mail-results-refused = { $model } no fue aceptado:
mail-results-in = Forma parte de { $ensemble }.
mail-results-out = No forma parte de { $ensemble }: { $reason }.
mail-results-scores = Puntuaciones hasta ahora, { $of }: { $summary }.
mail-results-final = Clasificación final, { $of }: { $summary }.
mail-results-mean = { $count ->
    [one] { $metric } medio de { $score } en { $count } pronóstico
   *[other] { $metric } medio de { $score } en { $count } pronósticos
}
mail-results-relative = relativo { $relative }
mail-results-rank = puesto { $rank } de { $models }
mail-results-unscored = Aún no se ha puntuado ninguno de sus pronósticos.
mail-results-explained = Una puntuación más baja es mejor, y una relativa menor que 1 supera a la referencia. Un pronóstico se puntúa cuando se ha observado su semana. Todas las puntuaciones están en la carpeta auxiliary-data/evaluation del hub.
mail-results-may-shift = Las puntuaciones publicadas aún variarán un poco a medida que se observen las últimas semanas.
mail-results-site = Vea los pronósticos y la clasificación en { $site }
calendar-due = { $hub }: vence la ronda { $round }
calendar-skipped = { $hub }: ronda { $round } cancelada
calendar-window = Abre el { $opens }. Vence el { $due }.

## A round's public summary

summary-title = { $hub }: ronda { $round }
summary-teams = { $count ->
    [one] Participó { $count } equipo, con { $models }.
   *[other] Participaron { $count } equipos, con { $models }.
}
summary-members = El ensamble { $ensemble } combina { $models }.
summary-no-ensemble = No se publicó ningún ensamble para esta ronda.
summary-legend = Cada pronóstico es la mediana del ensamble, con su intervalo del { $percent } % entre paréntesis, seguida de su cambio respecto a la última observación.
summary-legend-medians = Cada pronóstico es la mediana del ensamble, seguida de su cambio respecto a la última observación.
summary-last-observed = Última observación
summary-forecast = Pronóstico
summary-other-targets = El archivo del ensamble también contiene pronósticos de { $targets }.

## The hub's READMEs

readme-forecasts = Este repositorio reúne pronósticos de equipos de modelización y los combina en un ensamble.
readme-projections = Este repositorio reúne proyecciones de escenarios de equipos de modelización y las combina en un ensamble.
readme-about = Es un hub de [hubverse](https://hubverse.io), gestionado con hubctl. Escriba a <{ $contact }> si tiene alguna pregunta.
readme-targets = Objetivos
readme-what = Qué es
readme-horizons = Horizontes
readme-horizons-weeks = Horizontes (semanas)
readme-output = Salida
readme-none = ninguno
readme-since = Esto es lo que pide el hub a partir de la ronda { $round }.
readme-values = Los valores de `{ $task_id }` son { $values }.
readme-changes = Ha cambiado de la siguiente manera.
readme-deadline = Plazo
readme-window = Una ronda abre { $opens } y su plazo vence **a las { $time }, hora de { $zone }, { $due }**.
readme-window-from = Desde la ronda { $round }, una ronda abre { $opens } y su plazo vence **a las { $time }, hora de { $zone }, { $due }**.
readme-day-of = el { $weekday } de su fecha
readme-day-before = el { $weekday } anterior a su fecha
readme-day-after = el { $weekday } posterior a su fecha
readme-days-before = el { $weekday } { $count } días antes de su fecha
readme-days-after = el { $weekday } { $count } días después de su fecha
readme-round-id = Una ronda lleva el nombre de su `{ $column }`, que es un { $weekday }.
readme-own-windows = Cada ronda tiene su propio periodo de envío, en `submissions_due` de [tasks.json](hub-config/tasks.json), y su plazo vence el último día **a las { $time }, hora de { $zone }**.
readme-first-round = El plazo de la primera ronda, { $round }, vence el { $deadline }.
readme-round-list = `hubctl round list` muestra todas las rondas. Si un plazo cambia, queda registrado en [hubctl.yml](hub-config/hubctl.yml).
readme-taking-part = Cómo participar
readme-step-model = Elija un identificador y [describa su modelo](model-metadata/README.md).
readme-step-file = [Escriba un archivo](model-output/README.md) para la ronda abierta y compruébelo con `hubctl validate FILE`.
readme-step-submit = Abra con él una solicitud de cambios (pull request) antes de que venza el plazo. Allí se hacen las mismas comprobaciones.
readme-review = La administración revisa la primera solicitud de cambios de cada equipo.
readme-publishes = Qué publica el hub
readme-freeze = Los archivos de la ronda se congelan { $grace } después del plazo. Entonces el hub añade:
readme-ensemble = `{ $model }`, a partir de los archivos válidos de los modelos marcados con `designated_model: true`;
readme-baseline = `{ $model }`, que prolonga la última observación;
readme-record = un registro en `auxiliary-data/rounds/` de qué modelos entraron y por qué alguno no lo hizo.
readme-scenario-scores = Hay un ensamble por escenario. Las proyecciones solo se puntúan en los escenarios que indique la administración.
readme-scores = Las puntuaciones aparecen en `auxiliary-data/evaluation/` a medida que llegan las observaciones.
readme-licence = Los resultados de cada modelo están bajo la licencia que indican sus metadatos.
readme-holds = Contiene
readme-auxiliary = Datos auxiliares
readme-path = Ruta
readme-locations = El código, el nombre y la población de cada lugar.
readme-manifests = Un registro por cada ronda cerrada, que `hubctl round verify ID` comprueba.
readme-evaluation = Las puntuaciones, que se actualizan cuando cambian los datos observados o las rondas cerradas.
readme-us-locations = Los lugares son el país, los 50 estados, DC y Puerto Rico, por código FIPS. Las poblaciones son las estimaciones Vintage 2024 de la Oficina del Censo de EE. UU.
readme-metadata = Metadatos de los modelos
readme-metadata-file = Cada modelo tiene aquí un archivo, `<team>-<model>.yml`. Cada parte del identificador consta de letras, dígitos y `_`. La administración puede crear el archivo, o puede hacerlo usted:
readme-field = Campo
readme-required = Obligatorio
readme-schema = [model-metadata-schema.json](../hub-config/model-metadata-schema.json) contiene las reglas exactas.
readme-cap = { $count ->
    [one] Un equipo designa como máximo { $count } modelo, salvo que la administración acepte más.
   *[other] Un equipo designa como máximo { $count } modelos, salvo que la administración acepte más.
}
field-team_name = El nombre completo del equipo
field-team_abbr = La parte del identificador anterior al guion
field-model_name = El nombre completo del modelo
field-model_abbr = La parte del identificador posterior al guion
field-model_version = La versión del modelo, entre comillas
field-model_contributors = Quién trabaja en el modelo; cada dirección recibe los recordatorios del hub
field-website_url = Una página sobre el modelo
field-repo_url = Dónde está el código del modelo
field-license = La licencia de los resultados del modelo
field-designated_model = Si el modelo se ofrece para el ensamble del hub
field-designated_targets = Los objetivos a los que se limita la designación; omítalo para incluirlos todos
field-designated_github_users = Las cuentas de GitHub que hacen los envíos del modelo
field-methods = Cómo funciona el modelo, en una frase
field-methods_long = Cómo funciona el modelo, en detalle y con los cambios fechados
field-sample_method = Cómo se generan las trayectorias de muestra
field-data_inputs = Los datos que usa el modelo
field-ensemble_of_models = Si combina varios modelos
field-ensemble_of_hub_models = Si combina otros modelos de este hub
field-citation = Cómo citar el modelo
field-team_funding = Quién financia al equipo
readme-model-output = Resultados de los modelos
readme-one-file = Envíe un archivo por modelo y ronda, en CSV o Parquet:
readme-commands = `hubctl template --round { $round }` escribe las filas que hay que completar. `hubctl validate FILE` hace las comprobaciones del hub, y `hubctl fix FILE` corrige los errores de formato habituales.
readme-columns = Columnas
readme-columns-rule = El archivo tiene estas columnas, en cualquier orden, y ninguna otra. Escriba las fechas como `AAAA-MM-DD`, y `NA` cuando un valor no corresponda.
readme-column = Columna
readme-type = Tipo
readme-column-round = la ronda, como en el nombre del archivo
readme-column-scenario = uno de los escenarios de la ronda; todos son obligatorios
readme-column-target = uno de los objetivos de más abajo
readme-column-week = la semana de la proyección
readme-column-horizon = las semanas transcurridas desde `{ $column }`
readme-column-location = un código de [locations.csv](../auxiliary-data/locations.csv), con su cero inicial si lo tiene
readme-column-epiweek = el sábado en que termina la semana; la semana 1 es la semana epidemiológica de `origin_date` si cae en domingo o lunes, y si no, la siguiente
readme-column-date = `{ $column }` más 7 días por `horizon`
readme-column-output-type = uno de los tipos de salida del objetivo, indicados más abajo
readme-column-output-id = el nivel del cuantil, la categoría o el identificador de la muestra; `NA` para una media
readme-column-value = la predicción, nunca negativa
readme-column-other = uno de los valores que enumera [tasks.json](../hub-config/tasks.json)
readme-example = El valor de este ejemplo es inventado.
readme-choose = Elija sus objetivos, lugares y horizontes.
readme-choose-places = Elija sus objetivos y lugares.
readme-complete = De cada uno que envíe, incluya todos los niveles o categorías de su tipo de salida. Los cuantiles nunca disminuyen al subir el nivel.
readme-no-horizon = `horizon` y `target_end_date` son `NA`.
readme-horizon-rule = Horizontes: { $horizons }.
readme-required-horizons = Horizontes: { $horizons }, de los cuales { $required } son obligatorios.
readme-samples = { $count } trayectorias por lugar, cada una con un mismo identificador en todos sus horizontes
readme-weeks = una probabilidad para cada semana de la temporada, como { $first } o { $last }, que sumen 1
readme-categories = una probabilidad para cada categoría ({ $categories }), que sumen 1
readme-one-value = un valor
readme-levels = los niveles { $levels }
readme-required-output = `{ $output_type }` (obligatorio): { $shape }.
readme-optional-output = `{ $output_type }` (opcional): { $shape }.
readme-whole = Los valores son números enteros.
readme-target-data = Datos observados
readme-observations = Las observaciones con las que se puntúan los pronósticos, y de las que parte el modelo de referencia.
readme-scenario-observations = Las observaciones con las que se comparan las proyecciones.
readme-import = La administración añade cada publicación con `hubctl target import FILE`.
readme-dataset = Conjunto de datos
readme-time-series = Una `observation` por cada { $columns }. `as_of` es la fecha de su publicación.
readme-oracle = Las observaciones con la forma de los resultados de un modelo, generadas con `hubctl target oracle`.
readme-abstracts = Resúmenes de los modelos
readme-abstract = Junto con las proyecciones de cada ronda, añada una breve descripción de sus supuestos, como `model-abstracts/<team>-<model>/<round>.md`. Esta orden escribe una para completar:

## The site

site-menu = Sitio
site-index = Inicio
site-forecasts = Pronósticos
site-evaluation = Evaluación
site-rounds = Rondas
site-models = Modelos
site-maintainer = Mantenido por { $maintainer }
site-repository = Repositorio
site-credit = Hecho con hubctl
site-download = Descargar CSV
site-rank = Puesto
site-rank-of = { $rank } de { $count }
site-state = Estado
site-opens = Apertura
site-deadline = Plazo
site-note = Nota
site-moved = Modificado
site-own = Propio del hub
site-designated = Designado
site-retired = Inactivo
state-upcoming = Próxima
state-open = Abierta
state-grace = En periodo de gracia
state-frozen = Cerrándose
state-closed = Cerrada
state-skipped = Cancelada
state-history = Pasada
status-in = Enviado
status-late = Tardío
status-rejected = Rechazado
status-uncounted = No contado
status-withdrawn = Retirado
status-missing = Ausente
home-rounds = { $count ->
    [one] { $count } ronda hasta ahora
   *[other] { $count } rondas hasta ahora
}
home-built = Sitio generado el { $time }
home-more = { $count } más
home-latest-ensemble = Último ensamble
home-latest-forecasts = Últimos pronósticos
home-explore = Explorar todos los pronósticos
home-no-forecasts = Aún no hay pronósticos
home-no-chart = El último pronóstico se mostrará aquí cuando un modelo haga un envío.
home-next-round = Próxima ronda
home-none-open = No hay ninguna ronda abierta
home-opens = Abre el { $date }
home-due = Vence el
home-was-due = Venció el
home-no-further = No hay más rondas programadas.
home-current-round = Ronda actual
home-latest-round = Última ronda
home-moved-from = Antes vencía el { $time }
home-present = { $count ->
    [one] { $present } de { $count } modelo recibido
   *[other] { $present } de { $count } modelos recibidos
}
home-none-expected = Aún no se espera ningún modelo.
home-in = Recibidos
home-invalid = No válidos
home-missing = Ausentes
home-leaders = Mejores modelos
home-leaderboard = Clasificación completa
home-leaders-note = Un valor más bajo es mejor. Aquí no aparecen los modelos que pronosticaron menos de la mitad de las tareas.
home-calendar = Calendario
home-feed = Calendario (.ics)
home-all-rounds = Todas las rondas
home-no-rounds = Aún no hay rondas programadas.
forecasts-no-script = Este es el último pronóstico. Para elegir otro se necesita JavaScript.
forecasts-help = Las teclas ← y → recorren las rondas. «Entonces» son los datos tal como estaban el día en que venció la ronda, y «ahora» son los datos revisados. La dirección de la página enlaza a esta vista.
forecasts-none = Aparecerán aquí cuando un modelo haga un envío.
forecasts-deadlines = Consulte los plazos en el calendario.
forecasts-in-table = Los valores están en la tabla de abajo.
forecasts-values = Los valores
forecasts-probability = probabilidad
forecasts-cumulative = probabilidad acumulada
forecasts-unspecified = Sin especificar
chart-round = ronda { $round }
chart-horizon = horizonte { $horizon }
chart-for = Para
chart-description = { $name }: pronósticos y observaciones
chart-due = Plazo de envío
chart-observed = Observado
chart-observed-now = Observado, según se conoce ahora
chart-observed-then = Observado, según se conocía entonces
chart-band = Banda del { $percent } %
chart-other-models = Otros modelos
chart-mean = { $model } (media)
chart-samples = { $model } (a partir de muestras)
chart-ranges = Mediana, con intervalos del 50 % (grueso) y del { $percent } % (fino)
chart-outcomes = La probabilidad de cada resultado
chart-previous = Ronda anterior (flecha izquierda)
chart-next = Ronda siguiente (flecha derecha)
chart-absent = Sin pronóstico en esta vista
chart-all-models = Todos
chart-reset = Restablecer
chart-elsewhere = Mostrar un pronóstico de esta ronda
chart-no-forecast = Esta ronda no tiene pronósticos para esta selección.
chart-choose = Elija un modelo para ver su pronóstico.
chart-absent-models = En esta ronda no hay aquí ningún pronóstico de { $models }.
chart-no-version = El hub no conserva ninguna versión tan antigua de los datos.
chart-load-failed = No se pudo cargar { $path }. Compruebe la conexión y vuelva a cargar la página.
chart-observations = Observaciones
chart-both = Ambas
chart-then = Entonces
chart-now = Ahora
chart-period = Periodo
chart-recent = Reciente
chart-all-time = Todo
chart-bands = Bandas
chart-no-bands = Ninguna
chart-faint = Tenues
chart-hidden = Ocultos
chart-model = Graficar { $model }
chart-measure = Medida
chart-tick = Marque en la clasificación un modelo que tenga esta puntuación.
chart-by = { $measure } por { $group }
chart-at-or-below = Observaciones iguales o inferiores al cuantil { $level }
chart-calibration = Proporción observada frente al nivel del cuantil
scores-none = Aún no hay puntuaciones
scores-none-why = Las puntuaciones aparecen cuando el hub tiene observaciones de fechas que los modelos han pronosticado.
scores-leaderboard = Clasificación
scores-extent = { $count ->
    [one] { $models }, con puntuaciones de { $count } ronda.
   *[other] { $models }, con puntuaciones de { $count } rondas.
}
scores-help = Marque modelos para graficarlos abajo, y pulse un encabezado para ordenar.
scores-scaled = Un valor más bajo es mejor, y { $baseline } vale 1.
scores-unscaled = Un valor más bajo es mejor. { $baseline } no sirve aquí de escala, así que el modelo medio vale 1.
scores-no-baseline = Un valor más bajo es mejor. Aquí no hay modelo de referencia, así que el modelo medio vale 1.
scores-log-scale = Las puntuaciones están en escala logarítmica.
scores-bars = La longitud de las barras es el WIS relativo, dividido en
scores-underprediction = subestimación
scores-dispersion = dispersión
scores-overprediction = sobreestimación
scores-sparse = Las filas grises pronosticaron menos de la mitad de las tareas, así que su puesto es menos informativo.
scores-over-time = A lo largo del tiempo
scores-over-time-why = Los pronósticos de cada ronda, puntuados por separado. En las rondas recientes solo cuentan las fechas ya observadas.
scores-no-script = Los gráficos de esta página necesitan JavaScript. Sus valores están en las descargas.
scores-by-horizon = Por horizonte
scores-by-horizon-why = La medida elegida arriba, según cuántos pasos hacia adelante miraba el pronóstico. Los pronósticos suelen empeorar con la distancia, igual que el modelo de referencia.
scores-calibration = Calibración
scores-calibration-why = Para cada nivel de cuantil (eje horizontal), la proporción de observaciones iguales o inferiores a él (eje vertical). La diagonal es lo ideal; por debajo, los pronósticos se quedaron cortos, y una curva más plana indica exceso de confianza.
scores-by-location = Por lugar
scores-by-location-why = { $metric } relativo en cada lugar. El azul es mejor que 1 y el naranja, peor.
scores-scrolls = La tabla se desplaza lateralmente.
scores-more-locations = { $count ->
    [one] La descarga tiene { $count } lugar más.
   *[other] La descarga tiene { $count } lugares más.
}
scores-under = menos de { $value }
scores-over = más de { $value }
scores-of-mean = medias
scores-of-median = medianas
scores-of-sample = muestras
measure-relative = { $metric } relativo
measure-scaled-meaning = El { $metric } de un modelo frente al de cada uno de los demás, en las tareas que ambos pronosticaron, en una escala en que el modelo de referencia vale 1. Con 0,80 es un 20 % mejor que este.
measure-relative-meaning = El { $metric } de un modelo frente al de cada uno de los demás, en las tareas que ambos pronosticaron, en una escala en que el modelo medio vale 1. Con 0,80 es un 20 % mejor que este.
measure-WIS-meaning = La media de la puntuación ponderada de intervalos: cuánto se alejó el pronóstico completo de lo ocurrido. Más baja es mejor, pero solo compara con justicia modelos que pronosticaron las mismas tareas.
measure-CRPS-meaning = La media de la puntuación de probabilidad ordenada continua: cuánto se alejaron las muestras de lo ocurrido, con un descuento por su dispersión. Más baja es mejor.
measure-RPS-meaning = La media de la puntuación de probabilidad ordenada: la distancia al cuadrado entre las probabilidades acumuladas del pronóstico y lo ocurrido. Más baja es mejor.
measure-MAE-meaning = El error absoluto medio de las medianas. Más bajo es mejor.
measure-MSE-meaning = El error cuadrático medio de las medias. Más bajo es mejor.
measure-underprediction = Por defecto
measure-underprediction-meaning = La parte del WIS que se debe a pronosticar demasiado bajo.
measure-dispersion = Dispersión
measure-dispersion-meaning = La parte del WIS que se debe a la amplitud de los intervalos.
measure-overprediction = Por exceso
measure-overprediction-meaning = La parte del WIS que se debe a pronosticar demasiado alto.
measure-log_score = Puntuación logarítmica
measure-log_score-meaning = El logaritmo, cambiado de signo, de la probabilidad asignada a lo ocurrido. Más baja es mejor; es infinita si alguna vez se descartó lo ocurrido.
measure-share_submitted = Enviado
measure-share_submitted-meaning = La proporción de las tareas de esta clasificación que el modelo pronosticó. Una tarea es el pronóstico de una ronda para un lugar y una fecha.
measure-coverage = Cobertura del { $percent } %
measure-coverage-meaning = Con qué frecuencia la observación cayó dentro del intervalo del { $percent } %. Lo ideal es cerca del { $percent } %, y menos indica exceso de confianza.
models-about = { $models }, según los describen sus equipos. Un modelo designado es el que su equipo propone para el ensamble.
models-role = Función
models-team = Equipo y métodos
models-latest = Última
models-none = Aún no hay modelos
models-none-why = Un modelo aparece aquí cuando su equipo añade sus metadatos al hub.
model-unreadable = No se pueden leer sus metadatos: { $cause }
model-no-metadata = No tiene archivo de metadatos.
model-formerly = Antes se llamaba { $ids }.
model-latest = Ver su último pronóstico
model-submissions = Envíos
model-record = { $count ->
    [one] { $season }: { $submitted } de { $count } ronda
   *[other] { $season }: { $submitted } de { $count } rondas
}
model-never = Aún no ha hecho ningún envío.
model-no-file = Ninguno
model-scores = Puntuaciones
model-relative = Puntuación relativa
model-abstracts = Resúmenes
model-not-shown = No se puede mostrar: { $cause }.
model-contributors = Colaboradores
rounds-zone = Las horas corresponden a la zona horaria del hub.
rounds-feed = Añada el calendario (.ics) al suyo para seguir los plazos.
rounds-ahead = Próximamente
rounds-later = { $count ->
    [one] { $count } ronda posterior
   *[other] { $count } rondas posteriores
}
rounds-none = Aún no hay rondas
rounds-none-why = Aparecerán aquí cuando el hub las programe.
round-skipped = Esta ronda se canceló
round-open-from = Abierta desde el { $date }.
round-deadline = Plazo: { $time }
round-moved = antes { $time }
round-grace = Un archivo incorporado hasta el { $time } aún cuenta, marcado como tardío.
round-unlisted = La configuración del hub ya no incluye esta ronda.
round-forecasts = Ver sus pronósticos
round-submitted = Enviados
round-late = De ellos, tardíos
round-rejected = Rechazados
round-missing = Ausentes
round-status = Situación
round-arrived = Llegada
round-outcome = Resultado
round-in = En { $ensembles }
round-will-enter = Entrará en { $ensembles }
round-not-in = Fuera de { $ensembles }: { $reason }
round-no-reason = no se registró el motivo
round-unreadable = No se puede leer su archivo: { $cause }
round-failed = No superó { $check }: { $message }
round-failed-at = No superó { $check }, línea { $line }: { $message }
round-more-failures = { $count ->
    [one] Y { $count } fallo más.
   *[other] Y { $count } fallos más.
}
round-admitted = Admitido por la administración: { $reason }
round-withdrawn = Retirado: { $reason }
round-withdrawn-in-part = Retirado para { $tasks }: { $reason }
round-unpublished = No publicado.
round-combines = Combina { $models }.
round-after-freeze = Su archivo llegó después de la congelación, o tiene un nombre incorrecto.
round-several-files = Tiene más de un archivo.
round-unchecked = Esta ronda no tiene manifiesto, así que la lista muestra los archivos que el hub tiene ahora, sin comprobar. Un modelo figura como ausente si tuvo un archivo en alguna de las tres rondas anteriores.
round-not-open = Esta ronda aún no se ha abierto.
round-empty = Ningún modelo ha hecho envíos a esta ronda.
round-close = El cierre
round-closed = Cierre
round-closed-by = { $time }, con hubctl { $version }
round-tag = Etiqueta
round-rebuilt = Reconstrucción
round-revision = Revisión { $revision }: { $reason }
round-misnamed = Con nombre incorrecto, y por eso sin leer
round-commit = Commit congelado
round-commit-by-admin = Commit congelado, indicado por la administración
round-verify = Verifíquela
round-verify-how = El manifiesto, { $path }, fija todas las entradas. En un clon del hub, esta orden reconstruye los resultados de la ronda y los compara byte a byte:

## A member's importance to the ensemble

measure-importance = Importancia
measure-importance-meaning = Cuánto subiría, de media, el WIS del ensamble sin este miembro. Por encima de 0, ayuda. Un modelo puede estar mal clasificado y aun así ayudar, si sus errores compensan los de los demás.
mail-results-importance = importancia para el ensamble { $importance }
mail-results-importance-explained = La importancia es cuánto subiría el WIS del ensamble sin el modelo, así que por encima de 0 ayuda. Un modelo puede estar mal clasificado y aun así ayudar, si sus errores compensan los de los demás.
