/** Runs attempts as array jobs on any batch scheduler, given a translator for its commands. */
@NullMarked
package dev.flow.internal.executor.cluster;

import org.jspecify.annotations.NullMarked;
