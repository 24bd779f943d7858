package dev.flow.internal.software.conda;

import static java.util.stream.Collectors.joining;

import dev.flow.FlowException;
import dev.flow.internal.process.HomeFolder;
import dev.flow.internal.settings.CondaRequest;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.StandardPaths;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.text.DebugLog;
import dev.flow.internal.text.TextFile;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.TreeSet;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/**
 * Finds and builds the conda environments that tasks ask for, once for each content.
 *
 * <p>An environment cannot be moved once it is built. So each build has a folder of its own, such
 * as {@code 3fa9-1c}, and then creates the link {@code 3fa9} to it. A half-built environment has no
 * link, and of two finished builds only one can create it. A lock just spares the second build,
 * where the file system has locks.
 */
public final class CondaEnvironments {
  private static final Pattern PIP_PATH =
      Pattern.compile(
          "(?m)^\\s*-\\s+[\"']?(?:(?:-[rce]|--requirement|--constraint|--editable)\\s+(?:file:)?|(?=\\.))([^\\s\"':]+)[\"']?$");
  private static final int ID_LENGTH = 16;
  private static final Duration LOCK_POLL_INTERVAL = Duration.ofMillis(200);
  private static final Duration ABANDONED_AFTER = Duration.ofDays(1);
  // A process loses its lock on a file when any of its threads closes that file.
  private static final Object IN_PROCESS_LOCK = new Object();

  private final Settings settings;
  private final Map<String, String> environment;
  private final Path dir;
  private final Consumer<String> progress;

  public CondaEnvironments(
      Settings settings, Map<String, String> environment, Consumer<String> progress) {
    this.settings = settings;
    this.environment = environment;
    this.dir =
        settings
            .find(SettingKeys.CONDA_DIR)
            .map(Path::of)
            .orElseGet(() -> StandardPaths.cacheFolder(environment).resolve("conda"));
    this.progress = progress;
  }

  /** What counts in cache keys: the specs, the text of the file, or the name of the prefix. */
  public String identityOf(CondaRequest request, Path workflowDir) {
    if (request instanceof CondaRequest.File file) {
      // Comments, blank lines and the kind of line break change no environment.
      String text =
          textOf(file, workflowDir)
              .lines()
              .map(line -> line.replaceFirst("(^|\\s)#.*", "").stripTrailing())
              .filter(line -> !line.isEmpty())
              .collect(joining("\n"));
      if (text.isEmpty()) {
        throw new FlowException(
            "its conda file %s is empty. List the packages under dependencies."
                .formatted(file.name()));
      }
      return text + pipFilesOf(text, resolve(file.name(), workflowDir));
    }
    return request instanceof CondaRequest.Prefix prefix
        ? prefix.name()
        : String.join("\n", new TreeSet<>(((CondaRequest.Specs) request).specs()));
  }

  /** Empty if the environment has yet to be built. */
  public Optional<CondaPrefix> find(CondaRequest request, Path workflowDir) {
    if (request instanceof CondaRequest.Prefix given) {
      CondaPrefix prefix = new CondaPrefix(resolve(given.name(), workflowDir));
      if (!prefix.exists()) {
        throw new FlowException(
            "%s is not a conda environment: it has no conda-meta. Create it, or name a file that ends in .yml."
                .formatted(prefix.path()));
      }
      return Optional.of(prefix);
    }
    return builtAt(linkOf(request, workflowDir));
  }

  public void noteMissing(String task) {
    progress.accept(
        "The conda environment of %s is not built. If it gets other packages than before, cached calls run again."
            .formatted(task));
  }

  /** Builds the environment, unless another process does so first. */
  public CondaPrefix build(CondaRequest request, Path workflowDir, String task) {
    CondaEnvironmentCreator solver = new CondaEnvironmentCreator(settings, environment, progress);
    Path link = linkOf(request, workflowDir);
    FileOperations.createFolders(dir);
    synchronized (IN_PROCESS_LOCK) {
      try (FileChannel lockFile =
          FileChannel.open(
              Path.of(link + ".lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
        awaitLock(lockFile, task);
        if (builtAt(link).isEmpty()) {
          progress.accept("Building the conda environment of %s in %s".formatted(task, dir));
          create(solver, request, workflowDir, link);
        }
        return builtAt(link)
            .orElseThrow(
                () ->
                    new FlowException("its conda environment has no packages. Name at least one."));
      } catch (IOException e) {
        throw FileOperations.cannot("build a conda environment in", dir, e);
      }
    }
  }

  private void create(
      CondaEnvironmentCreator solver, CondaRequest request, Path workflowDir, Path link)
      throws IOException {
    removeLeftovers(link);
    Path prefix = Path.of(link + "-" + Integer.toHexString(ThreadLocalRandom.current().nextInt()));
    boolean isInUse = false;
    try {
      if (request instanceof CondaRequest.File file) {
        solver.createFromFile(prefix, resolve(file.name(), workflowDir));
      } else {
        solver.createFromSpecs(prefix, ((CondaRequest.Specs) request).specs(), workflowDir);
      }
      Files.createSymbolicLink(link, prefix.getFileName());
      isInUse = true;
    } catch (FileAlreadyExistsException builtMeanwhile) {
      // On a host that does not share our locks.
    } finally {
      if (!isInUse) {
        FileOperations.deleteTreeQuietly(prefix);
      }
    }
  }

  /**
   * Removes the link to an environment that was deleted, and the folders of builds that were
   * killed.
   */
  private void removeLeftovers(Path link) {
    if (Files.isSymbolicLink(link) && builtAt(link).isEmpty()) {
      FileOperations.delete(link);
    }
    FileOperations.list(dir).stream()
        .filter(
            other ->
                other.toString().startsWith(link + "-")
                    && other.toFile().lastModified()
                        < Instant.now().minus(ABANDONED_AFTER).toEpochMilli())
        .forEach(FileOperations::deleteTreeQuietly);
  }

  private void awaitLock(FileChannel lockFile, String task) {
    try {
      for (boolean hasSaidSo = false;
          lockFile.tryLock() == null && !Thread.currentThread().isInterrupted();
          hasSaidSo = true) {
        if (!hasSaidSo) {
          progress.accept("Waiting for another run to build the conda environment of " + task);
        }
        LockSupport.parkNanos(LOCK_POLL_INTERVAL.toNanos());
      }
    } catch (IOException noLocksHere) {
      DebugLog.log("building a conda environment without a lock: %s", noLocksHere);
    }
  }

  private Path linkOf(CondaRequest request, Path workflowDir) {
    return dir.resolve(
        Digest.of(Value.ofText(identityOf(request, workflowDir)))
            .toString()
            .substring(0, ID_LENGTH));
  }

  private static Optional<CondaPrefix> builtAt(Path link) {
    try {
      return Optional.of(new CondaPrefix(link.resolveSibling(Files.readSymbolicLink(link))))
          .filter(CondaPrefix::exists);
    } catch (IOException notBuilt) {
      return Optional.empty();
    }
  }

  /**
   * The requirement files that pip is given, and the places of the local packages that it installs.
   */
  private static String pipFilesOf(String text, Path file) {
    return PIP_PATH
        .matcher(text)
        .results()
        .map(match -> file.resolveSibling(match.group(1)).normalize())
        .map(
            path ->
                "\n"
                    + (Files.isRegularFile(path) && path.toString().endsWith(".txt")
                        ? TextFile.read(path).replace("\r", "")
                        : path))
        .collect(joining());
  }

  private String textOf(CondaRequest.File request, Path workflowDir) {
    Path file = resolve(request.name(), workflowDir);
    if (!Files.isRegularFile(file)) {
      throw new FlowException(
          "its conda file %s does not exist. A relative name starts at %s."
              .formatted(file, workflowDir));
    }
    return TextFile.read(file);
  }

  private Path resolve(String name, Path workflowDir) {
    return (name.startsWith("~/")
            ? HomeFolder.fromEnvironment(environment).resolve(name.substring(2))
            : workflowDir.resolve(name))
        .normalize();
  }
}
