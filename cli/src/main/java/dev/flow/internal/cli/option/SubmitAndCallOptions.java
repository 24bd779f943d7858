package dev.flow.internal.cli.option;

import dev.flow.internal.cli.CommandContext;
import dev.flow.run.Flow;
import dev.flow.run.Program;
import dev.flow.run.Submission;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags that {@code submit} and {@code call} share. A workflow may use any other name. */
public final class SubmitAndCallOptions {
  @Mixin public final WorkflowLocationOptions workflow;

  @Option(
      names = "--run-dir",
      paramLabel = "DIR",
      description = "Where the run keeps its state and outputs. Default: runs/WORKFLOW.")
  @Nullable String runDir;

  @Option(
      names = "--executor",
      paramLabel = "NAME",
      description = "Where tasks run: local (the default), slurm, sge, pbs, lsf or flux.")
  @Nullable String executor;

  @Option(
      names = "--workers",
      paramLabel = "N",
      description = "The most local workers at once. Default: one for each processor.")
  @Nullable String workers;

  @Option(
      names = "--params",
      paramLabel = "FILE",
      description = "Take the workflow's flags from a TOML or JSON file. Those given here win.")
  List<Path> parameterFiles = new ArrayList<>();

  @Option(names = "--force", description = "Execute every task, whatever is cached.")
  boolean force;

  @Option(
      names = "--verify",
      negatable = true,
      defaultValue = "true",
      fallbackValue = "true",
      description = "Check that cached results still hold before using them. On by default.")
  boolean verify;

  @Mixin final SettingsOptions settings;

  @Option(
      names = {"-h", "--help"},
      order = 99,
      description = "Show this help, with the workflow's flags.")
  public boolean help;

  public SubmitAndCallOptions(CommandContext context) {
    this.workflow = new WorkflowLocationOptions(context);
    this.settings = new SettingsOptions(context);
  }

  public Flow open() {
    return open(Map.of());
  }

  /** Opens Flow with the settings that further flags stand for. */
  public Flow open(Map<String, String> extraSettings) {
    Map<String, String> flagSettings = new HashMap<>(extraSettings);
    Optional.ofNullable(runDir).ifPresent(text -> flagSettings.put("defaults.run_dir", text));
    Optional.ofNullable(executor).ifPresent(text -> flagSettings.put("executor.mode", text));
    Optional.ofNullable(workers).ifPresent(text -> flagSettings.put("local.workers", text));
    return settings.open(flagSettings);
  }

  public Submission submission(
      Program program, Map<String, List<String>> flags, Set<String> forced) {
    Set<String> tasks = new LinkedHashSet<>(forced);
    if (force) {
      program.definition().graph().tasks().forEach(task -> tasks.add(task.name()));
    }
    Submission submission = Submission.of(program).forcing(tasks).verifying(verify);
    for (Path file : parameterFiles) {
      submission = submission.withParams(file);
    }
    for (Map.Entry<String, List<String>> flag : flags.entrySet()) {
      submission = submission.with(flag.getKey(), flag.getValue());
    }
    return submission;
  }
}
