package dev.flow.internal.worker.scratch;

import dev.flow.FlowException;
import dev.flow.internal.process.ProcessId;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.StandardPaths;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.value.Digest;
import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.UserPrincipal;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The place on this node where a worker makes scratch folders.
 *
 * <p>A worker that is killed cannot remove its folder. So a folder's name says which process made
 * it, as {@code flow-scratch-HOST-PID-START-RANDOM}, and the next worker that needs a folder
 * removes those of dead processes.
 */
public final class ScratchRootFolder {
  private static final String PREFIX = "flow-scratch-";
  private static final Pattern NAME = Pattern.compile(PREFIX + "(\\w+)-(\\d{1,18})-.*");
  private static final int HASH_LENGTH = 10;

  private final Optional<String> setting;
  private boolean hasRemovedLeftovers;

  public ScratchRootFolder(Optional<String> setting) {
    this.setting = setting;
  }

  /** Makes a new folder that only this user can open, and returns its real path. */
  synchronized Path createFolder() {
    Path parent = location();
    try {
      Path folder =
          Files.createTempDirectory(createdRealPath(parent), namePrefixOf(ProcessId.current()));
      if (!hasRemovedLeftovers) {
        hasRemovedLeftovers = true;
        removeLeftovers(parent, Files.getOwner(folder));
      }
      return folder;
    } catch (IOException e) {
      throw new FlowException(
          "cannot make a scratch folder in %s on %s: %s. Set %s to a folder that you can write."
              .formatted(
                  parent,
                  ProcessId.hostName(),
                  FileOperations.reason(e),
                  SettingKeys.SCRATCH_DIR.name()),
          e);
    }
  }

  private Path location() {
    Map<String, String> variables = new HashMap<>(System.getenv());
    // An empty variable counts as unset. Otherwise "$DISK/flow" would mean "/flow".
    variables.values().removeIf(String::isEmpty);
    Path workingDir = Path.of("").toAbsolutePath();
    try {
      return workingDir.resolve(
          setting
              .map(new StandardPaths(workingDir, variables)::expand)
              .orElse(variables.getOrDefault("TMPDIR", System.getProperty("java.io.tmpdir"))));
    } catch (FlowException e) {
      throw new FlowException(
          "%s on %s: %s"
              .formatted(SettingKeys.SCRATCH_DIR.name(), ProcessId.hostName(), e.getMessage()));
    }
  }

  private static Path createdRealPath(Path folder) throws IOException {
    return Files.createDirectories(FileOperations.realPath(folder)).toRealPath();
  }

  private static void removeLeftovers(Path parent, UserPrincipal user) {
    try (DirectoryStream<Path> folders = Files.newDirectoryStream(parent, PREFIX + "*")) {
      for (Path folder : folders) {
        if (isOfDeadProcess(FileOperations.name(folder)) && isOwnedBy(folder, user)) {
          ScratchRemoval.remove(folder);
        }
      }
    } catch (IOException | DirectoryIteratorException cannotList) {
      // Some sites let users write to the temporary folder, but not list it.
    }
  }

  // The folder may be shared with other hosts, whose processes cannot be seen from here.
  private static boolean isOfDeadProcess(String name) {
    Matcher parts = NAME.matcher(name);
    if (!parts.matches()) {
      return false;
    }
    ProcessId holderOfPid = ProcessId.of(Long.parseLong(parts.group(2)));
    return parts.group(1).equals(hash(holderOfPid.scope()))
        && !name.startsWith(namePrefixOf(holderOfPid));
  }

  private static boolean isOwnedBy(Path folder, UserPrincipal user) {
    try {
      return Files.getOwner(folder, LinkOption.NOFOLLOW_LINKS).equals(user);
    } catch (IOException removedByAnotherWorker) {
      return false;
    }
  }

  private static String namePrefixOf(ProcessId process) {
    return PREFIX + hash(process.scope()) + "-" + process.pid() + "-" + hash(process.start()) + "-";
  }

  private static String hash(String text) {
    return Digest.builder().add(text).build().toString().substring(0, HASH_LENGTH);
  }
}
