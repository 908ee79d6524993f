# Paths are relative to nbs/, where `make docs` puts a copy of this file.
project:
  type: website
  output-dir: _docs

format:
  html:
    theme: cosmo
    toc: true
    code-overflow: wrap
    grid:
      body-width: 950px

website:
  title: inpaint_lit
  description: A course and a library on image inpainting and inpainting-based compression
  search: true
  page-navigation: true
  sidebar:
    style: docked
    search: true
    collapse-level: 1
    contents:
      - index.md
      - 00_tour.ipynb
      - section: "1. Diffusion"
        contents:
          - 0_core/01_metrics.ipynb
          - 2_operators/01_laplace.ipynb
          - 2_operators/02_multigrid.ipynb
          - 2_operators/03_oras.ipynb
          - 2_operators/06_protocol.ipynb
      - section: "2. Which pixels, which values"
        contents:
          - 0_core/12_jump_flooding.ipynb
          - 4_spatial/02_delaunay.ipynb
          - 4_spatial/03_dithering.ipynb
          - 4_spatial/04_exchange.ipynb
          - 5_tonal/01_cgnr.ipynb
          - 5_tonal/02_fast.ipynb
      - section: "3. Lossless coding"
        contents:
          - 1_entropy/01_arithmetic.ipynb
          - 1_entropy/02_fse.ipynb
          - 1_entropy/03_representations.ipynb
          - 1_entropy/04_context_mixing.ipynb
          - 1_entropy/05_ablation.ipynb
          - 1_entropy/06_density.ipynb
      - section: "4. Shepard's codecs"
        contents:
          - 2_operators/09_shepard.ipynb
          - 2_operators/10_anisotropic_shepard.ipynb
          - 5_tonal/05_quantisation.ipynb
          - 5_tonal/04_closed_form.ipynb
          - 6_codecs/03_rjip.ipynb
          - 6_codecs/04_subdivision.ipynb
          - 6_codecs/05_colour.ipynb
          - 8_evaluation/04_fairness.ipynb
      - section: "5. Edges and texture"
        contents:
          - 2_operators/12_tensors.ipynb
          - 2_operators/13_eed.ipynb
          - 3_restoration/01_coherence.ipynb
          - 3_restoration/02_curvature.ipynb
          - 3_restoration/03_criminisi.ipynb
          - 3_restoration/04_decomposition.ipynb
          - 3_restoration/05_hybrid.ipynb
          - 2_operators/14_exemplar.ipynb
          - 4_spatial/06_texture_masks.ipynb
          - 3_restoration/06_guide.ipynb
      - section: "6. Past the papers"
        contents:
          - 6_codecs/10_edge.ipynb
          - 6_codecs/12_diffusion_codec.ipynb
          - 2_operators/15_triangles.ipynb
          - 4_spatial/07_local_updates.ipynb
          - 4_spatial/08_error_plus_bits.ipynb
          - 4_spatial/09_annealing.ipynb
          - 6_codecs/13_mesh.ipynb
      - section: "7. The GPU"
        contents:
          - 7_gpu/01_stencil.ipynb
          - 7_gpu/02_blocks.ipynb
      - section: "Teaching"
        contents:
          - 99_explorer.ipynb
          - glossary.md
          - lecturers.md
          - 8_evaluation/06_scoring.ipynb
      - section: "Reference"
        contents:
          - reference/api.ipynb
          - reference/inputs.md
          - reference/cli.md
          - reference/format.md
          - reference/gpu.md
          - reference/results.md
          - reference/limits.md
      - section: "Under the hood"
        contents:
          - section: "Core"
            contents:
              - 0_core/02_errors.ipynb
              - 0_core/03_arrays.ipynb
              - 0_core/04_masks.ipynb
              - 0_core/05_pillow.ipynb
              - 0_core/06_readers.ipynb
              - 0_core/07_files.ipynb
              - 0_core/08_samples.ipynb
              - 0_core/09_progress.ipynb
              - 0_core/10_kernels.ipynb
              - 0_core/11_triangulation.ipynb
          - section: "Entropy coding"
            contents:
              - 1_entropy/07_logistic.ipynb
              - 1_entropy/08_mask_coders.ipynb
              - 1_entropy/09_values.ipynb
              - 1_entropy/10_ppm.ipynb
              - 1_entropy/11_graph_values.ipynb
              - 1_entropy/12_sites.ipynb
          - section: "Operators"
            contents:
              - 2_operators/04_under_the_hood.ipynb
              - 2_operators/05_diffusion.ipynb
              - 2_operators/07_problem.ipynb
              - 2_operators/08_layout.ipynb
              - 2_operators/11_regions.ipynb
              - 2_operators/17_stencil.ipynb
              - 2_operators/18_votes.ipynb
          - section: "Holes"
            contents:
              - 3_restoration/07_seams.ipynb
              - 3_restoration/08_patches.ipynb
              - 3_restoration/09_methods.ipynb
          - section: "Masks"
            contents:
              - 4_spatial/01_baselines.ipynb
              - 4_spatial/05_echoes.ipynb
          - section: "Values"
            contents:
              - 5_tonal/03_fitting.ipynb
              - 5_tonal/06_trials.ipynb
              - 5_tonal/07_shepard_values.ipynb
              - 5_tonal/08_separable.ipynb
          - section: "Codecs"
            contents:
              - 6_codecs/01_container.ipynb
              - 6_codecs/02_search.ipynb
              - 6_codecs/06_palette.ipynb
              - 6_codecs/07_layers.ipynb
              - 6_codecs/08_pixels.ipynb
              - 6_codecs/09_harmonic.ipynb
              - 6_codecs/11_chains.ipynb
              - 6_codecs/14_mesh_file.ipynb
              - 6_codecs/15_polish.ipynb
              - 6_codecs/16_sculptor.ipynb
              - 6_codecs/17_choice.ipynb
          - section: "GPU"
            contents:
              - 7_gpu/03_device.ipynb
              - 7_gpu/04_solver.ipynb
              - 7_gpu/05_cells.ipynb
              - 7_gpu/06_optimisers.ipynb
          - section: "Functions"
            contents:
              - 8_api/01_inpainting.ipynb
              - 8_api/02_optimization.ipynb
              - 8_api/03_mask_files.ipynb
              - 8_api/04_file_info.ipynb
              - 8_api/05_image_files.ipynb
              - 8_api/06_backends.ipynb
          - section: "Evaluation"
            contents:
              - 8_evaluation/01_peers.ipynb
              - 8_evaluation/02_runs.ipynb
              - 8_evaluation/03_workers.ipynb
              - 8_evaluation/05_sweep.ipynb
          - section: "Figures and widgets"
            contents:
              - 9_viz/01_figures.ipynb
              - 9_viz/02_widgets.ipynb
              - 9_viz/03_exercises.ipynb
              - 9_viz/04_poster.ipynb
              - 9_viz/05_flipbook.ipynb
              - 9_viz/06_painting.ipynb
              - 9_viz/07_report.ipynb
              - 9_viz/08_explorer.ipynb
              - 9_viz/09_reference.ipynb
          - section: "Command line"
            contents:
              - 9_cli/01_main.ipynb
              - 9_cli/02_outputs.ipynb
              - 9_cli/03_image_commands.ipynb
              - 9_cli/04_demo.ipynb
              - 9_cli/05_file_commands.ipynb
              - 9_cli/06_compare_command.ipynb
              - 9_cli/07_doctor.ipynb
