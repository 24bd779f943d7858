package dev.flow.internal.files.publish;

import dev.flow.internal.model.RunId;
import dev.flow.internal.settings.Memory;
import dev.flow.internal.settings.PublishSettings;
import java.nio.file.Path;

/**
 * What is the same for everything that one run publishes.
 *
 * @param workingDir the base of relative names
 * @param digestLimit the size above which a file's digest covers only samples
 */
record PublishContext(
    Path publishDir,
    Path workingDir,
    PublishSettings.Mode mode,
    RunId run,
    String workflow,
    Memory digestLimit) {}
