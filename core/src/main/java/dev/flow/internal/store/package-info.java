/** Everything that Flow keeps on disk about runs: their databases, folders and the manifest. */
@NullMarked
package dev.flow.internal.store;

import org.jspecify.annotations.NullMarked;
