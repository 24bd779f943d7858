package dev.flow.internal.files;

import dev.flow.internal.store.folder.WorkFolder;
import dev.flow.internal.value.FileRef;
import java.util.List;

/**
 * Files of one work folder that a run no longer needs.
 *
 * @param kept the other files of the same result, which stay even if they lie in a freed folder
 */
public record FreeableFiles(WorkFolder folder, List<FileRef> files, List<FileRef> kept) {}
