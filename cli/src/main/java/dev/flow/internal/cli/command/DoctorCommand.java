package dev.flow.internal.cli.command;

import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.option.DurationArguments;
import dev.flow.internal.cli.view.DiagnosisView;
import dev.flow.run.Diagnosis;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "doctor",
    description = "Check the settings, the manifest and the cluster, and say what to change.")
final class DoctorCommand extends SubcommandBase {
  @Option(
      names = "--executor",
      paramLabel = "NAME",
      description = "The executor to check. On a cluster, one tiny job is sent.")
  @Nullable String executor;

  @Option(
      names = "--run-dir",
      paramLabel = "DIR",
      description = "The run directory to check. Default: runs.")
  @Nullable String runDir;

  @Option(
      names = "--timeout",
      paramLabel = "TIME",
      description = "How long to wait for that job. Default: 5m.")
  String timeout = "5m";

  @Option(names = "--json", description = "Print one JSON object.")
  boolean json;

  DoctorCommand(CommandContext context) {
    super(context);
  }

  @Override
  public Integer call() {
    Map<String, String> flagSettings = new HashMap<>();
    Optional.ofNullable(executor).ifPresent(text -> flagSettings.put("executor.mode", text));
    Optional.ofNullable(runDir).ifPresent(text -> flagSettings.put("defaults.run_dir", text));
    List<Diagnosis> diagnoses = new ArrayList<>();
    settings
        .open(flagSettings)
        .examine(
            DurationArguments.parse(timeout),
            diagnosis -> {
              diagnoses.add(diagnosis);
              if (!json) {
                terminal.print(DiagnosisView.line(diagnosis));
              }
            });
    boolean healthy =
        diagnoses.stream().noneMatch(diagnosis -> diagnosis.level() == Diagnosis.Level.PROBLEM);
    if (json) {
      terminal.print(DiagnosisView.json(healthy, diagnoses));
    }
    return healthy ? ExitStatus.SUCCESS : ExitStatus.RUN_FAILED;
  }
}
