package dev.flow.internal.worker.shell;

import dev.flow.FlowException;
import dev.flow.internal.process.OptionalProgramQuery;
import dev.flow.internal.process.ProcessBuilders;
import dev.flow.internal.process.ProcessId;
import dev.flow.internal.protocol.WorkerCommand;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Names a task's GPUs for Docker and Podman, which number all GPUs of the node.
 *
 * <p>In a job's cgroup, {@code CUDA_VISIBLE_DEVICES} numbers only the job's own GPUs, so its 0 may
 * be the node's 3. {@code nvidia-smi} numbers them in the same way, and gives their UUIDs, which
 * are the same everywhere. {@code SLURM_JOB_GPUS} would not do: it follows Slurm's order of the
 * devices, which need not be NVIDIA's.
 */
final class ContainerGpus {
  static final String VISIBLE_VARIABLE = "CUDA_VISIBLE_DEVICES";

  private static final List<String> JOB_VARIABLES =
      List.of(WorkerCommand.WARNING_FILE_VARIABLE, "SLURM_JOB_ID");
  private static final List<String> LIST_COMMAND =
      List.of("nvidia-smi", "--query-gpu=index,uuid", "--format=csv,noheader");
  private static final Pattern LISTED_GPU = Pattern.compile("(?m)^(\\d+), *(GPU-\\S+)");
  private static final Duration LIST_TIMEOUT = Duration.ofMinutes(1);

  private ContainerGpus() {}

  /** The names of the task's GPUs; empty if it may use all GPUs of this machine. */
  static Optional<List<String>> namesIn(Map<String, String> environment) {
    Optional<List<String>> visible =
        Optional.ofNullable(environment.get(VISIBLE_VARIABLE))
            .map(list -> Stream.of(list.split(",", -1)).map(String::strip).toList());
    // Outside a job the numbers are right, and Podman may know the devices only by number.
    if (JOB_VARIABLES.stream().noneMatch(environment::containsKey)
        || visible.filter(names -> names.stream().allMatch(ContainerGpus::isUuid)).isPresent()) {
      return visible;
    }
    Map<String, String> uuids = uuidsByNumber(environment);
    return Optional.of(
        visible.orElse(List.copyOf(uuids.keySet())).stream()
            .map(name -> isUuid(name) ? name : uuidOf(name, uuids))
            .toList());
  }

  private static boolean isUuid(String name) {
    return name.startsWith("GPU-") || name.startsWith("MIG-");
  }

  private static String uuidOf(String number, Map<String, String> uuids) {
    String uuid = uuids.get(number);
    if (uuid == null) {
      throw cannotTell(
          "%s names \"%s\", but nvidia-smi lists only %s"
              .formatted(VISIBLE_VARIABLE, number, String.join(", ", uuids.keySet())));
    }
    return uuid;
  }

  private static Map<String, String> uuidsByNumber(Map<String, String> environment) {
    Map<String, String> uuids = new LinkedHashMap<>();
    LISTED_GPU
        .matcher(
            OptionalProgramQuery.of(
                    ProcessBuilders.builder(LIST_COMMAND, environment), LIST_TIMEOUT)
                .orElse(""))
        .results()
        .forEach(gpu -> uuids.put(gpu.group(1), gpu.group(2)));
    if (uuids.isEmpty()) {
      throw cannotTell("nvidia-smi is not on PATH, or lists no GPU");
    }
    return uuids;
  }

  private static FlowException cannotTell(String reason) {
    return new FlowException(
        ("cannot tell the container which GPUs of %s belong to this job: %s. Check nvidia-smi in"
                + " a job, or set container.runtime to apptainer, which needs no list.")
            .formatted(ProcessId.hostName(), reason));
  }
}
