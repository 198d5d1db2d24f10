site_name: reference_ocf
site_description: The Ordered Correlation Forest in readable numpy
use_directory_urls: false # so that the built site can be read from disk
exclude_docs: /machinery/
watch: [reference_ocf, tutorials]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  custom_dir: docs/machinery/theme
  font: false # the theme would fetch its fonts from the network
  logo: manual/logo.svg
  favicon: manual/logo.svg
  features: [content.code.copy, navigation.footer, toc.follow]
extra_css: [manual/manual.css, manual/explorers.css, manual/live.css]

hooks:
  - docs/machinery/annotated.py
  - docs/machinery/assignments.py
  - docs/machinery/explorers.py
  - docs/machinery/live.py
  - docs/machinery/maths.py
  - docs/machinery/method_figures.py
  - docs/machinery/phones.py
  - docs/machinery/tutorials.py
  - docs/machinery/topics.py # last, since tutorials.py would rewrite its links

markdown_extensions:
  - admonition
  - attr_list
  - def_list
  - md_in_html
  - pymdownx.details
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/machinery/docstrings.py]
            docstring_style: null
            show_bases: false
            filters: ["!^_"]
            members_order: source
            group_by_category: false
            merge_init_into_class: true
            separate_signature: true
            show_signature_annotations: true
            line_length: 80
            show_root_full_path: false

nav:
  - Getting started: index.md
  - Using it:
      - your-data.md
      - beyond.md
      - figures.md
      - scikit-learn.md
      - saving.md
      - troubleshooting.md
  - Notebooks:
      - 1. A first analysis: tutorials/01_first_analysis.md
      - 2. Ordered choice models: tutorials/02_ordered_choice_models.md
      - 3. The split criterion: tutorials/03_split_criterion.md
      - 4. Tree and forest: tutorials/04_tree_and_forest.md
      - 5. Honesty and the conditions: tutorials/05_honesty_and_conditions.md
      - 6. Weights: tutorials/06_weights.md
      - 7. Marginal effects: tutorials/07_marginal_effects.md
      - 8. Inference and coverage: tutorials/08_inference_and_coverage.md
      - 9. The paper's studies: tutorials/09_the_papers_studies.md
      - 10. Beyond the paper: tutorials/10_beyond_the_paper.md
  - Explorers:
      - explorers/cut.md
      - explorers/weights.md
      - explorers/intervals.md
  - The annotated method:
      - Overview: method/index.md
      - Split criterion: method/split-criterion.md
      - Tree: method/tree.md
      - Forest: method/forest.md
      - Honesty: method/honesty.md
      - Weights: method/weights.md
      - Marginal effects: method/marginal-effects.md
      - Inference: method/inference.md
      - The whole method: method/whole.md
      - Out of sample: method/out-of-sample.md
      - Simple terms: method/terms.md
      - Debiasing: method/debiasing.md
      - Covariance: method/covariance.md
      - Ordered logit: method/ordered-logit.md
      - Calibration: method/calibration.md
  - Map of the equations: equations.md
  - glossary.md
  - Assignments:
      - teaching.md
      - tutorials/assignments/01_criterion/README.md
      - tutorials/assignments/02_tree/README.md
      - tutorials/assignments/03_honest_forest/README.md
      - tutorials/assignments/04_weights/README.md
      - tutorials/assignments/05_marginal_effects/README.md
      - tutorials/assignments/06_coverage/README.md
      - tutorials/assignments/07_debiasing/README.md
  - Paper and R package:
      - differences.md
      - from-r.md
  - Other implementations:
      - specification.md
      - validate.md
  - Measurements:
      - Replication:
          - Findings: replication.md
          - replication/probabilities.md
          - replication/effects.md
          - replication/real-data.md
      - replication/extensions.md
      - speed.md
  - Reference:
      - Overview: reference/index.md
      - reference/estimator.md
      - reference/calibrated.md
      - reference/results.md
      - reference/metrics.md
      - reference/plotting.md
      - reference/data.md
      - reference/file-formats.md
      - reference/competitors.md
      - reference/conformance.md
      - The method:
          - reference/split-criterion.md
          - reference/tree.md
          - reference/forest.md
          - reference/honesty.md
          - reference/weights.md
          - reference/marginal-effects.md
          - reference/inference.md
      - Around the method:
          - reference/extensions.md
          - reference/randomness.md
          - reference/levelwise.md
          - reference/routing.md
          - reference/conditions.md
          - reference/importance.md
  - About:
      - architecture.md
      - citing.md
