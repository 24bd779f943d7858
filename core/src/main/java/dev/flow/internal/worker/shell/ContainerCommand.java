package dev.flow.internal.worker.shell;

import static java.util.stream.Collectors.joining;

import com.sun.security.auth.module.UnixSystem;
import dev.flow.FlowException;
import dev.flow.internal.process.ProcessId;
import dev.flow.internal.process.SearchPath;
import dev.flow.internal.protocol.WorkerCommand;
import dev.flow.internal.settings.ContainerSettings;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.software.TaskEnvScript;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * Builds the container runtime's command line that runs a shell command in an image, with the
 * mounts that the command needs.
 */
final class ContainerCommand {
  private static final String REGISTRY_PREFIX = "docker://";

  private final ContainerSettings container;
  private final Resources resources;
  private final Map<String, String> environment;
  private final Path workingDir = Path.of("").toAbsolutePath();

  ContainerCommand(
      ContainerSettings container, Resources resources, Map<String, String> environment) {
    this.container = container;
    this.resources = resources;
    this.environment = environment;
  }

  /**
   * Returns the environment for a command that needs these host paths, this scratch folder and
   * these variables of the worker.
   */
  ShellEnvironment toShellEnvironment(
      List<Path> paths, Optional<Path> scratchDir, List<String> variables) {
    ContainerSettings.Engine runtime = runtime();
    // Charliecloud needs a mount point in the image, and each scratch folder would leave a new one.
    Optional<Path> scratchMount =
        runtime == ContainerSettings.Engine.CHARLIECLOUD
            ? scratchDir.map(Path::getParent)
            : scratchDir;
    List<Path> mounts =
        ContainerMounts.covering(
            Stream.of(
                    List.of(workingDir),
                    paths,
                    scratchMount.stream().toList(),
                    container.mounts().stream().map(Path::of).toList())
                .flatMap(List::stream)
                .toList());
    List<String> prefix =
        switch (runtime) {
          case APPTAINER, SINGULARITY -> apptainer(runtime.program(), mounts);
          case CHARLIECLOUD -> charliecloud(mounts);
          case PODMAN, DOCKER -> docker(runtime, mounts);
        };
    Map<String, String> passed = new TreeMap<>(environment);
    passed.keySet().retainAll(variables);
    // A value such as "/opt/bin:$PATH" has to build on the image's own variable.
    Map<String, String> built = new TreeMap<>(resources.env());
    built.entrySet().removeIf(each -> !TaskEnvScript.hasReferences(each.getKey(), each.getValue()));
    passed.keySet().removeAll(built.keySet());
    return new ShellEnvironment(
        prefix,
        passed,
        TaskEnvScript.exports(built),
        runtime == ContainerSettings.Engine.PODMAN || runtime == ContainerSettings.Engine.DOCKER);
  }

  private ContainerSettings.Engine runtime() {
    List<ContainerSettings.Engine> wanted =
        container.runtime().map(List::of).orElse(List.of(ContainerSettings.Engine.values()));
    return wanted.stream()
        .filter(runtime -> SearchPath.find(runtime.program(), environment).isPresent())
        .findFirst()
        .orElseThrow(
            () ->
                new FlowException(
                    "the image %s needs %s, which is not on PATH on %s. Load it with executor.setup, or see container.runtime."
                        .formatted(
                            container.image(),
                            wanted.stream()
                                .map(ContainerSettings.Engine::program)
                                .collect(joining(" or ")),
                            ProcessId.hostName())));
  }

  private List<String> apptainer(String program, List<Path> mounts) {
    List<String> words =
        new ArrayList<>(List.of(program, "--silent", "exec", "--pwd", workingDir.toString()));
    mounts.forEach(mount -> words.addAll(List.of("--bind", mount.toString())));
    if (resources.gpus() > 0) {
      words.add("--nv");
    }
    words.addAll(container.options());
    String image = container.image();
    boolean needsNoRegistryPrefix =
        image.contains("://")
            || image.matches("[./].*|.*\\.(sif|simg|img)")
            || Files.exists(Path.of(image));
    words.add(needsNoRegistryPrefix ? image : REGISTRY_PREFIX + image);
    return words;
  }

  private List<String> charliecloud(List<Path> mounts) {
    Path image = Path.of(container.image());
    // ch-run needs USER, and would mount the folder that TMPDIR names as /tmp.
    List<String> words =
        new ArrayList<>(
            List.of(
                "env",
                "-u",
                "TMPDIR",
                "USER=" + environment.getOrDefault("USER", System.getProperty("user.name")),
                "ch-run",
                "--cd=" + workingDir));
    if (!Files.isDirectory(image) || Files.exists(image.resolve("ch/environment"))) {
      words.add("--set-env");
    }
    for (Path mount : mounts) {
      if (Files.isDirectory(image)) {
        makeMountPoint(image, mount);
      }
      words.add("--bind=" + mount);
    }
    words.addAll(container.options());
    words.addAll(List.of(container.image(), "--"));
    return words;
  }

  /**
   * Creates a mount point in an unpacked image, because Charliecloud mounts only over existing
   * paths. Its {@code --write} option would also let commands change the image.
   */
  private static void makeMountPoint(Path image, Path mount) {
    Path point = image.resolve(mount.toString().substring(1));
    try {
      if (Files.notExists(point) && !mount.startsWith("/tmp")) {
        Files.createDirectories(Files.isDirectory(mount) ? point : point.getParent());
        if (!Files.isDirectory(mount)) {
          Files.createFile(point);
        }
      }
    } catch (IOException readOnly) {
      // The user must then add --write-fake to the options, or ch-run reports the missing path.
    }
  }

  private List<String> docker(ContainerSettings.Engine runtime, List<Path> mounts) {
    List<String> words =
        new ArrayList<>(
            List.of(
                runtime.program(),
                "run",
                "--rm",
                "--interactive",
                "--entrypoint=",
                "--workdir=" + workingDir));
    // Podman's monitor has to outlive the worker, or the container would stay listed as running.
    words.addAll(0, List.of("env", "-u", WorkerCommand.MARKER_VARIABLE));
    words.addAll(userFlags(runtime));
    mounts.forEach(mount -> words.add("--volume=" + mount + ":" + mount));
    if (resources.gpus() > 0) {
      words.addAll(gpuFlags(runtime));
    }
    if (resources.gang().isPresent()) {
      words.add("--network=host");
    }
    words.addAll(container.options());
    // Podman would resolve the relative path of an unpacked image against a folder of its own.
    String image = container.image();
    words.add(
        image.startsWith(".")
            ? workingDir.resolve(image).normalize().toString()
            : image.replaceFirst("^" + REGISTRY_PREFIX, ""));
    return words;
  }

  /** Keeps the user's supplementary groups, through which shared folders are often reached. */
  private List<String> userFlags(ContainerSettings.Engine runtime) {
    UnixSystem user = new UnixSystem();
    List<Long> groups =
        LongStream.of(Objects.requireNonNullElse(user.getGroups(), new long[0]))
            .filter(group -> group != user.getGid())
            .boxed()
            .toList();
    if (runtime == ContainerSettings.Engine.DOCKER) {
      // Without --user, the files that the command creates would belong to root.
      return Stream.concat(
              Stream.of("--user=" + user.getUid() + ":" + user.getGid()),
              groups.stream().map(group -> "--group-add=" + group))
          .toList();
    }
    // Rootless Podman cannot name the host's groups, only keep them, and then adds no others. This
    // annotation is what --group-add=keep-groups sets, but a remote Podman refuses that flag.
    return groups.isEmpty()
            || container.options().stream().anyMatch(option -> option.startsWith("--group-add"))
        ? List.of()
        : List.of("--annotation=run.oci.keep_original_groups=1");
  }

  private List<String> gpuFlags(ContainerSettings.Engine runtime) {
    Optional<List<String>> devices = ContainerGpus.namesIn(environment);
    return runtime == ContainerSettings.Engine.DOCKER
        ? List.of(
            "--gpus="
                + devices.map(names -> "\"device=" + String.join(",", names) + "\"").orElse("all"))
        : devices.orElse(List.of("all")).stream().map("--device=nvidia.com/gpu="::concat).toList();
  }
}
