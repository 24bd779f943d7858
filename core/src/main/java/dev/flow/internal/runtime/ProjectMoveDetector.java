package dev.flow.internal.runtime;

import dev.flow.internal.files.ProjectMove;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.RunLocationHistory;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BinaryOperator;
import java.util.stream.Stream;

/** Works out where a run directory, and the project around it, have been before. */
public final class ProjectMoveDetector {
  private ProjectMoveDetector() {}

  /**
   * The moves that the runs in a run directory have been through, from the latest place first.
   *
   * @param workingDir the folder that the user works in now
   * @param mayRecord see {@link RunLocationHistory#formerPlacesOf}
   */
  public static List<ProjectMove> of(Path runDir, Path workingDir, boolean mayRecord) {
    Map<List<ProjectMove.Folder>, Instant> untilByFolders = new HashMap<>();
    for (RunFolder run : RunFolder.in(runDir)) {
      for (RunLocationHistory.Former place : RunLocationHistory.formerPlacesOf(run, mayRecord)) {
        if (!Path.of(place.runDir()).equals(runDir)) {
          untilByFolders.merge(
              movedFolders(Path.of(place.runDir()), Path.of(place.project()), runDir, workingDir),
              place.until(),
              BinaryOperator.maxBy(Comparator.naturalOrder()));
        }
      }
    }
    return untilByFolders.entrySet().stream()
        .map(each -> new ProjectMove(each.getKey(), each.getValue()))
        .sorted(Comparator.comparing(ProjectMove::until).reversed())
        .toList();
  }

  /** The run directory, and also its project if that has moved with it. */
  private static List<ProjectMove.Folder> movedFolders(
      Path formerRunDir, Path formerProject, Path runDir, Path workingDir) {
    return Stream.concat(
            Stream.of(new ProjectMove.Folder(formerRunDir, runDir)),
            ProjectMove.projectAround(runDir, formerRunDir, formerProject)
                .filter(project -> hasMoved(formerProject, project, workingDir))
                .map(project -> new ProjectMove.Folder(formerProject, project))
                .stream())
        .distinct()
        .toList();
  }

  /** A user who still works in the former project has moved only the run directory. */
  private static boolean hasMoved(Path formerProject, Path project, Path workingDir) {
    return !workingDir.startsWith(formerProject)
        || (workingDir.startsWith(project) && project.startsWith(formerProject));
  }
}
