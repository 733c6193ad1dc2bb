/** The functions of PostGIS that defaults, checks, indexes and views use, for `nullFunctions`. */
export const POSTGIS_FUNCTIONS = {
  geometry: `
    st_point st_makepoint (float8, float8)
    st_point (float8, float8, srid integer)
    st_makepoint st_makepointm (float8, float8, float8)
    st_makepoint (float8, float8, float8, float8)
    st_pointz st_pointm (float8, float8, float8, srid integer?)
    st_makeenvelope (float8, float8, float8, float8, integer?)
    st_tileenvelope (integer, integer, integer, bounds geometry?, margin float8?)
    st_geomfromtext st_geometryfromtext st_pointfromtext st_linefromtext st_polygonfromtext st_mpolyfromtext
      st_geomfromewkt st_geomfromgeojson st_geomfromkml st_centroid (text)
    st_geomfromtext st_geometryfromtext st_pointfromtext st_linefromtext st_polygonfromtext st_mpolyfromtext (text, integer)
    st_geomfromgeohash st_pointfromgeohash (text, integer?)
    st_geomfromgeojson (json)
    st_geomfromgeojson (jsonb)
    st_geomfromwkb st_geomfromewkb (bytea)
    st_geomfromwkb (bytea, integer)
    st_centroid st_envelope st_boundary st_convexhull st_multi st_makevalid st_force2d st_pointonsurface st_startpoint
      st_endpoint st_exteriorring st_makepolygon st_linemerge st_reverse st_flipcoordinates st_buildarea st_points
      st_forcerhr st_forcepolygoncw st_forcepolygonccw st_collectionextract st_normalize st_shiftlongitude (geometry)
    st_setsrid st_transform st_geometryn st_pointn st_interiorringn st_collectionextract (geometry, integer)
    st_transform (geometry, text)
    st_simplify st_simplifypreservetopology st_simplifyvw st_snaptogrid st_expand st_segmentize st_lineinterpolatepoint
      st_reduceprecision st_rotate (geometry, float8)
    st_force3d st_force3dz st_unaryunion st_removerepeatedpoints (geometry, float8?)
    st_translate st_scale st_snaptogrid st_linesubstring (geometry, float8, float8)
    st_buffer (geometry, float8, text?)
    st_buffer (geometry, float8, integer)
    st_concavehull (geometry, float8, boolean?)
    st_union st_collect st_makeline st_closestpoint st_shortestline st_split (geometry, geometry)
    st_intersection st_difference st_symdifference (geometry, geometry, float8?)
    st_snap (geometry, geometry, float8)
    st_union st_collect st_makeline (geometry[])
    st_asmvtgeom (geometry, box2d, integer?, integer?, boolean?)`,
  geography: `
    st_geogfromtext st_geographyfromtext (text)
    st_geogfromwkb (bytea)
    st_setsrid (geography, integer)
    st_buffer st_segmentize (geography, float8)
    st_centroid (geography, use_spheroid boolean?)
    st_intersection (geography, geography)
    st_project (geography, float8, float8)`,
  float8: `
    st_x st_y st_z st_m st_area st_length st_length2d st_3dlength st_perimeter (geometry)
    st_xmin st_xmax st_ymin st_ymax st_zmin st_zmax (box3d)
    st_area st_length st_perimeter (geography, use_spheroid boolean?)
    st_area st_length (text)
    st_distance st_3ddistance st_distancesphere st_distancespheroid st_maxdistance st_hausdorffdistance st_azimuth
      st_linelocatepoint (geometry, geometry)
    st_distance (geography, geography, use_spheroid boolean?)
    st_distance (text, text)
    st_azimuth (geography, geography)`,
  boolean: `
    st_isvalid st_isempty st_issimple st_isclosed st_isring st_iscollection (geometry)
    st_intersects st_3dintersects st_contains st_containsproperly st_within st_covers st_coveredby st_crosses st_disjoint
      st_equals st_orderingequals st_overlaps st_touches (geometry, geometry)
    st_intersects st_covers st_coveredby (geography, geography)
    st_intersects st_covers st_coveredby (text, text)
    st_dwithin st_3ddwithin st_dfullywithin (geometry, geometry, float8)
    st_dwithin (geography, geography, float8, use_spheroid boolean?)
    st_dwithin (text, text, float8)
    st_relate (geometry, geometry, text)`,
  integer: `
    st_srid st_npoints st_numpoints st_nrings st_numgeometries st_numinteriorrings st_dimension st_memsize (geometry)
    st_srid (geography)`,
  smallint: "st_ndims st_coorddim st_zmflag (geometry)",
  text: `
    st_astext st_asewkt st_geometrytype geometrytype st_isvalidreason st_summary (geometry)
    st_astext st_asewkt geometrytype st_summary (geography)
    st_astext st_asewkt st_asgeojson (text)
    st_astext st_asewkt (geometry, integer)
    st_astext st_asewkt (geography, integer)
    st_asgeojson st_assvg (geometry, integer?, integer?)
    st_asgeojson st_assvg (geography, integer?, integer?)
    st_asgeojson (record, text?, integer?, boolean?)
    st_askml (geometry, integer?, text?)
    st_geohash st_asencodedpolyline (geometry, integer?)
    st_geohash (geography, integer?)
    st_aslatlontext (geometry, text?)
    st_relate (geometry, geometry)
    postgis_version postgis_lib_version postgis_full_version ()`,
  bytea: "st_asbinary st_asewkb (geometry) st_asbinary (geography)",
  box2d: "st_makebox2d (geometry, geometry) st_expand (box2d, float8)",
  "setof geometry_dump": "st_dump st_dumppoints st_dumprings (geometry)",
  "setof geometry": "st_subdivide (geometry, integer?, float8?)",
};
