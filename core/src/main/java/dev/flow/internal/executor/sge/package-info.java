/** Grid Engine. */
@NullMarked
package dev.flow.internal.executor.sge;

import org.jspecify.annotations.NullMarked;
